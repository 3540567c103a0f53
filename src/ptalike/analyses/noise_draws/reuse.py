"""Give stored draws to an array analysis: check them, and reduce each to the array's columns."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.matching import (
    KIND,
    data_mismatch,
    draws_file,
    model_mismatch,
    stored_pulsar,
)
from ptalike.constants import FloatArray
from ptalike.data.noise import PulsarNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError, try_each
from ptalike.inference.noise_sampler.kept_draws import split_red_noise
from ptalike.inference.sampler.drawn_noise import ReducedDraws
from ptalike.inference.sampler.running import Samples
from ptalike.inference.sampler.target import columns_apart
from ptalike.labels import labelled
from ptalike.model.model import Model, PulsarModel, red_noise_of
from ptalike.model.signals import Process, background_process, joined_variances
from ptalike.model.single_pulsar import S, single_pulsar_model
from ptalike.progress import progress
from ptalike.solvers.products import NoiseProducts, sharing_columns
from ptalike.stages.task import Task
from ptalike.storage.netcdf import read_dataset

# A warning comes when fewer than this many of a pulsar's draws count in effect, or a lower share.
FEWEST_EFFECTIVE, LOWEST_SHARE = 15, 0.1
# A direction with no more information than this many times the floor of the products is dropped.
RANK_FLOORS = 4


@dataclass(frozen=True, eq=False)
class StoredDraws:
    """`pulsar` has the draws' terms and frequencies, and `points` all of their values."""

    pulsar: Pulsar
    points: list[dict[str, float]]
    ln_red_integrals: FloatArray
    converged: bool


def read_draws(folder: Path | bool, array: PulsarArray) -> list[StoredDraws]:
    if not isinstance(folder, Path):
        raise InputError(
            "noise_draws: give the folder that sample_noise wrote; true is for a config"
        )
    folder = folder.expanduser()
    if not folder.is_dir():
        raise InputError(
            f"noise_draws: {folder} is not a folder; `ptalike sample-noise` writes one"
        )
    return try_each(partial(_read, folder), array)


def with_red_noise_only(array: PulsarArray, stored: list[StoredDraws]) -> PulsarArray:
    """On the draws' frequencies. It keeps the array's own values, which `hold` may ask for."""
    pulsars = []
    for pulsar, own in zip(array, stored, strict=True):
        noise = PulsarNoise(red_harmonics=0)
        if drawn := red_noise_of(own.pulsar):
            given = red_noise_of(pulsar) or drawn
            red = replace(drawn, log10_amplitude=given.log10_amplitude, gamma=given.gamma)
            noise = PulsarNoise(processes=(red,))
        pulsars.append(replace(pulsar, noise=noise))
    unconverged = ", ".join(own.pulsar.name for own in stored if not own.converged)
    notes = [f"the noise draws of {unconverged} had not converged; make them with more max_sweeps"]
    return replace(array, pulsars=tuple(pulsars), notes=(*array.notes, *notes * bool(unconverged)))


def reduce_draws(task: Task, model: Model, stored: list[StoredDraws]) -> list[ReducedDraws]:
    """`model` is that of `with_red_noise_only`."""
    # The columns do not depend on the spectrum, and a user's own may not survive pickling.
    common = background_process(model.bases, model.array.span, model.common[0].origin)
    items = [(draws, own, common) for draws, own in zip(stored, model.pulsars, strict=True)]
    return task.map(_reduce, items, "Reducing the noise draws")


def with_effective_shares(
    result: xr.Dataset, samples: Mapping[str, Samples]
) -> tuple[xr.Dataset, list[str]]:
    """Also gives a note if any is low."""
    drawn = [(each.target.drawn, each.draws) for each in samples.values() if each.target.drawn]
    shares = np.array([pulsars.effective_shares(draws) for pulsars, draws in drawn])
    meaning = "effective share of the pulsar's noise draws under the array's posterior"
    result = result.assign(noise_effective_share=labelled("model pulsar", shares, meaning))
    lowest = zip(result["pulsar"].values, shares.min(axis=0), drawn[0][0].counts, strict=True)
    low = [
        f"{name} ({share:.2f} of {count})"
        for name, share, count in lowest
        if share < LOWEST_SHARE or share * count < FEWEST_EFFECTIVE
    ]
    if not low:
        return result, []
    return result, [
        f"few of the noise draws suit the array's posterior for {', '.join(low)}, so their noise "
        "is poorly marginalised; run sample-noise with more effective_samples, and give each of "
        "them red noise, which can stand in for the background"
    ]


def _read(folder: Path, pulsar: Pulsar) -> StoredDraws:
    file = draws_file(folder, pulsar.name)
    if not file.exists():
        raise InputError(f"{folder}: it has no draws for {pulsar.name}; run sample-noise on it")
    stored = read_dataset(file)
    if stored.attrs.get("kind") != KIND or stored["pulsar"].item() != pulsar.name:
        raise InputError(f"{file}: it holds no noise draws of {pulsar.name}")
    if cause := data_mismatch(stored, pulsar):
        raise InputError(
            f"{file}: the draws are not of these data of {pulsar.name}: {cause}; read the data as "
            "you did for sample-noise, or run that again"
        )
    if cause := model_mismatch(stored, pulsar):
        raise InputError(
            f"{file}: the draws are of another noise model of {pulsar.name}: {cause}; give the "
            "--noise and --process that sample-noise had, or run that again"
        )
    names, fixed = stored["model_name"].values.tolist(), json.loads(stored["fixed_values"].item())
    points = [fixed | dict(zip(names, row, strict=True)) for row in stored["kept_value"].values]
    ln_integrals, converged = stored["ln_red_integral"].values, bool(stored["converged"])
    return StoredDraws(stored_pulsar(stored, pulsar), points, ln_integrals, converged)


def _reduce(task: Task, item: tuple[StoredDraws, PulsarModel, Process]) -> ReducedDraws:
    stored, in_array, common = item
    own = _taking_all(stored)
    kept = [[process] for process in (*in_array.fixed, *in_array.free, common)]
    products = NoiseProducts(own, [*sharing_columns(split_red_noise(own)[0]), *kept])
    held = joined_variances(in_array.fixed, {})
    wanted = np.append(columns_apart(in_array, common), np.ones(common.fourier.n_columns, bool))
    ln_weights, reduced = -stored.ln_red_integrals, []
    for index, values in enumerate(progress(stored.points, "Draws")):
        white = products.epochs.at(values)
        whole = products.quadratic(white, products.residuals(values))
        without_red = products.integrated(whole, values, len(kept))[0]
        quadratic = without_red.without(slice(0, held.size), held)[0]
        ln_weights[index] += quadratic.constant - without_red.constant
        floor = products.floors(white)[-1]
        reduced.append(quadratic.root(np.flatnonzero(wanted), RANK_FLOORS * floor))
    return ReducedDraws.of(reduced, ln_weights)


def _taking_all(stored: StoredDraws) -> PulsarModel:
    """The pulsar's model, in which each parameter that differs between the draws is free."""
    own, first = single_pulsar_model(stored.pulsar).pulsars[0], stored.points[0]
    varied = {name for name in first if any(point[name] != first[name] for point in stored.points)}

    def changed(signal: S) -> S:
        settings = {name: None if name in varied else first[name] for name in signal.parameters}
        return replace(signal, parameters=settings)

    processes, delays = tuple(map(changed, own.processes)), tuple(map(changed, own.delays))
    return replace(own, processes=processes, delays=delays, white=changed(own.white))
