"""Simulate a batch of realisations, each from its own stream of random numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ptalike.analyses.studies.true_noise import RedNoiseTruths
from ptalike.config.injection import Injection
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.mcmc.scores import Scores
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.correlation import make_correlation
from ptalike.model.model import Model
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_at_toas, inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator, with_residuals
from ptalike.simulation.truth import Draw, Truth, common_signals, draw_parameters, drawn_parameters
from ptalike.solvers.array import CompressedArray, project_array
from ptalike.solvers.svd import svd
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task


def projection_for(task: Task, campaign: Campaign) -> CompressedArray:
    return task.projection(compressors=campaign.domain == "toas")


def simulate_batch(
    task: Task, campaign: Campaign, piece: Piece, observed: xr.Dataset | None = None
) -> xr.Dataset:
    """Simulate with every pulsar's noise fixed. `observed` is needed if there is no injection."""
    campaign = with_observed_noise(campaign, observed)
    return simulate(task, campaign, projection_for(task, campaign), piece.indices)


def simulate(
    task: Task,
    campaign: Campaign,
    compressed: CompressedArray,
    realisations: range,
    red_noise: RedNoiseTruths | None = None,
) -> xr.Dataset:
    """Compressed post-fit residuals and their truths.

    With `red_noise`, each realisation has its own, and `compressed` keeps the columns for it.
    """
    require_memory(16 * len(realisations) * compressed.data.size, "one batch", "lower batch_size")
    if any(injection.band_widening != 1 for injection in campaign.injections) and not (
        campaign.domain == "toas" and compressed.bases.continuous
    ):
        raise InputError("inject.band_widening: needs a continuous spectrum and domain: toas")
    grid, n_kinds = Grid(campaign.scoring.grid), len(campaign.injections)
    custom = task.correlations(campaign.scoring.correlations)
    data, truths = (
        np.empty((len(realisations), compressed.data.size)),
        np.empty((len(realisations), 2)),
    )
    values: dict[int, Mapping[str, float]] = {}
    for kind, injection in enumerate(campaign.injections):
        if campaign.domain == "toas":
            injected = red_noise.freed_in(injection) if red_noise else injection
            truth = Truth(task.array, compressed.bases, injected, custom)
            common, priors = truth.model.common, truth.drawn
        else:
            common = common_signals(
                injection, compressed.bases, compressed.span, compressed.positions, custom
            )
            priors = drawn_parameters(common)
        own, draws = slice((kind - realisations.start) % n_kinds, None, n_kinds), []
        for index in realisations[own]:
            rng = random_stream(task.seed, task.stream, index)
            background = _background(injection, grid, rng)
            background = red_noise.background(index, background) if red_noise else background
            draw = draw_parameters(priors, rng, *background)
            draws.append(red_noise.added_to(draw, index) if red_noise else draw)
            point = injection.truth  # a user's power law to score against, for other spectra
            truths[index - realisations.start] = (
                (point.amplitude, point.gamma) if point else background
            )
            values[index] = draws[-1].values
        if campaign.domain == "toas":
            simulator = ResidualSimulator(truth.model, injection.band_widening, truth.binaries)
            compressors = _compressors(compressed, task.array)
            data[own] = inject_at_toas(simulator, compressors, draws, realisations)
        else:
            pulsars = red_noise.model.pulsars if red_noise else ()
            data[own] = inject_compressed(compressed, common, draws, pulsars)
    batch = _as_dataset(task, campaign, realisations, data, truths)
    if red_noise:
        batch["true_red_noise"] = red_noise.variable([values[index] for index in realisations])
    return batch


def simulate_from_prior(
    task: Task,
    campaign: Campaign,
    compressed: CompressedArray,
    realisations: range,
    model: Model,
    names: tuple[str, ...],
) -> xr.Dataset:
    """Every free parameter of `model` is drawn from its prior. `true_score` has them as `names`."""
    (injection,), custom = campaign.injections, task.correlations(campaign.scoring.correlations)
    correlation = make_correlation(injection.correlation, compressed.positions, custom)
    common = (replace(model.common[0], correlation=correlation), *model.common[1:])
    streams = [random_stream(task.seed, task.stream, index) for index in realisations]
    scores = np.array([rng.standard_normal(len(names)) for rng in streams])
    rows = Scores.of(model, names).values(scores).tolist()
    values = [dict(zip(names, row, strict=True)) for row in rows]
    data = inject_compressed(compressed, common, list(map(Draw, values, streams)), model.pulsars)
    truths = [(10 ** own.get("gw_log10_A", np.nan), own.get("gw_gamma", np.nan)) for own in values]
    batch = _as_dataset(task, campaign, realisations, data, np.array(truths))
    return batch.assign(true_score=labelled("realisation parameter", scores, "normal score"))


def realisation_array(task: Task, campaign: Campaign, index: int) -> PulsarArray:
    """The array with the residuals that `simulate_batch` compresses for this realisation."""
    if campaign.scoring.refits:
        raise InputError(f"{task.stream}: only a study with fixed noise can write its realisations")
    if campaign.domain != "toas":
        raise InputError(f"{task.stream}: its realisations have no residuals; give it domain: toas")
    (injection,), rng = campaign.injections, random_stream(task.seed, task.stream, index)
    custom = task.correlations(campaign.scoring.correlations)
    truth = Truth(task.array, task.bases, injection, custom)
    draw = truth.draw(rng, *_background(injection, Grid(campaign.scoring.grid), rng))
    return with_residuals(task.array, truth, draw, injection.band_widening)


def with_observed_noise(campaign: Campaign, observed: xr.Dataset | None) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    if observed is None:
        return campaign
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))


def _background(injection: Injection, grid: Grid, rng: np.random.Generator) -> tuple[float, float]:
    return grid.draw(rng) if injection.prior else (injection.amplitude or 0.0, injection.gamma)


def _as_dataset(
    task: Task, campaign: Campaign, realisations: range, data: FloatArray, truths: FloatArray
) -> xr.Dataset:
    """`truths` has the (A, γ) against which each realisation is judged."""
    absent = (
        {"missing_means": "the spectrum has no such parameter"} if campaign.scoring.sample else {}
    )
    return xr.Dataset(
        {
            "data": labelled("realisation row", data, "whitened, compressed post-fit residuals"),
            "true_amplitude": labelled("realisation", truths[:, 0], "injected A", **absent),
            "true_gamma": labelled("realisation", truths[:, 1], "injected gamma", **absent),
        },
        coords={"realisation": labelled("realisation", np.array(realisations), "realisation")},
        attrs=provenance("injections", task.seed, campaign=campaign, spectrum=task.bases),
    )


def _compressors(projected: CompressedArray, array: PulsarArray) -> Sequence[FloatArray]:
    """The matrices that compress each pulsar's residuals. A large array's must be recomputed."""
    if compressors := [p.compressor for p in projected.pulsars if p.compressor is not None]:
        return compressors
    again = project_array(array, projected.bases, keep_compressors=True)
    for stored, new in zip(projected.pulsars, again.pulsars, strict=True):
        # Another machine's LAPACK may choose another basis. Rotate it onto the stored one.
        left, _, right = svd(stored.basis @ new.basis.T)
        assert new.compressor is not None
        compressors.append(left @ right @ new.compressor)
    return compressors
