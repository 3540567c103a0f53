"""Simulate a batch of realisations, each from its own stream of random numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.studies.true_noise import RedNoiseTruths
from ptalike.config.bases import BasisSettings
from ptalike.config.injection import Injection
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.priors import Prior
from ptalike.seeds import random_stream
from ptalike.simulation.draws import Draw, draw_parameters
from ptalike.simulation.injections import inject_at_toas, inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator
from ptalike.simulation.truth import Truth, common_signals, drawn_parameters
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
    require_band(campaign, compressed.bases)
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
            draw, point = draw_realisation(task, injection, priors, grid, red_noise, index)
            truths[index - realisations.start], values[index] = point, draw.values
            draws.append(draw)
        if campaign.domain == "toas":
            simulator, compressors = (
                ResidualSimulator.of(truth),
                _compressors(compressed, task.array),
            )
            data[own] = inject_at_toas(simulator, compressors, draws, realisations)
        else:
            pulsars = red_noise.model.pulsars if red_noise else ()
            data[own] = inject_compressed(compressed, common, draws, pulsars)
    batch = truths_dataset(task, campaign, realisations, truths)
    batch["data"] = labelled("realisation row", data, "whitened, compressed post-fit residuals")
    if red_noise:
        batch["true_red_noise"] = red_noise.variable([values[index] for index in realisations])
    return batch


def draw_realisation(
    task: Task,
    injection: Injection,
    priors: Mapping[str, Prior],
    grid: Grid,
    red_noise: RedNoiseTruths | None,
    index: int,
) -> tuple[Draw, tuple[float, float]]:
    """Its parameters, and the (A, γ) against which it is judged."""
    rng = random_stream(task.seed, task.stream, index)
    background = (
        grid.draw(rng) if injection.prior else (injection.amplitude or 0.0, injection.gamma)
    )
    background = red_noise.background(index, background) if red_noise else background
    draw = draw_parameters(priors, rng, *background)
    point = injection.truth  # a user's power law to score against, for other spectra
    return (
        red_noise.added_to(draw, index) if red_noise else draw,
        (point.amplitude, point.gamma) if point else background,
    )


def require_band(campaign: Campaign, fitted: BasisSettings) -> None:
    for injection in campaign.injections:
        is_continuous = campaign.domain == "toas" and injection.bases(fitted).continuous
        if injection.band_widening != 1 and not is_continuous:
            raise InputError("inject.band_widening: needs a continuous spectrum and domain: toas")


def with_observed_noise(campaign: Campaign, observed: xr.Dataset | None) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    if observed is None:
        return campaign
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))


def truths_dataset(
    task: Task, campaign: Campaign, realisations: range, truths: FloatArray
) -> xr.Dataset:
    """`truths` has the (A, γ) against which each realisation is judged."""
    absent = (
        {"missing_means": "the fit or the injection has no such parameter"}
        if campaign.scoring.sample
        else {}
    )
    return xr.Dataset(
        {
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
        left, _, right = svd(stored.spanning_columns @ new.spanning_columns.T)
        assert new.compressor is not None
        compressors.append(left @ right @ new.compressor)
    return compressors
