"""The first stage of a campaign: simulate a batch of realisations, each from its own stream."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.config.bases import BasisSettings
from ptalike.config.injection import Injection
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.correlation import CorrelationLike
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_at_toas, inject_compressed
from ptalike.simulation.time_domain import ResidualSimulator, with_residuals
from ptalike.simulation.truth import Truth, common_signals, draw_parameters, drawn_parameters
from ptalike.solvers.array import CompressedArray, project_array
from ptalike.solvers.svd import svd


def simulate_batch(
    projected: CompressedArray,
    campaign: Campaign,
    realisations: range,
    seed: int,
    stream: str,
    load_array: Callable[[], PulsarArray] | None = None,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> xr.Dataset:
    """Compressed post-fit residuals and their truths. Only the `toas` domain calls `load_array`."""
    require_memory(2 * 8 * len(realisations) * projected.data.size, "one batch", "lower batch_size")
    grid, n_kinds = Grid(campaign.scoring.grid), len(campaign.injections)
    if any(injection.band_widening != 1 for injection in campaign.injections) and not (
        campaign.domain == "toas" and projected.bases.continuous
    ):
        raise InputError("inject.band_widening: needs a continuous spectrum and domain: toas")
    streams = [random_stream(seed, stream, index) for index in realisations]
    injections = [campaign.injections[index % n_kinds] for index in realisations]
    backgrounds = [
        injected_background(each, grid, rng) for each, rng in zip(injections, streams, strict=True)
    ]
    if campaign.domain == "toas":
        assert load_array is not None
        array, (injection,) = load_array(), campaign.injections
        truth = Truth(array, projected.bases, injection, custom)
        draws = [truth.draw(rng, *point) for rng, point in zip(streams, backgrounds, strict=True)]
        simulator = ResidualSimulator(truth.model, injection.band_widening, truth.binaries)
        data = inject_at_toas(simulator, _compressors(projected, array), draws, realisations)
    else:
        data = np.empty((len(streams), projected.data.size))
        for kind, injection in enumerate(campaign.injections):
            own = slice((kind - realisations.start) % n_kinds, None, n_kinds)
            common = common_signals(
                injection, projected.bases, projected.span, projected.positions, custom
            )
            priors, pairs = (
                drawn_parameters(common),
                zip(streams[own], backgrounds[own], strict=True),
            )
            draws = [draw_parameters(priors, rng, *point) for rng, point in pairs]
            data[own] = inject_compressed(projected, common, draws)
    truths = true_points(injections, backgrounds)
    return xr.Dataset(
        {
            "data": labelled("realisation row", data, "whitened, compressed post-fit residuals"),
            "true_amplitude": labelled("realisation", truths[:, 0], "injected A"),
            "true_gamma": labelled("realisation", truths[:, 1], "injected gamma"),
        },
        coords={"realisation": labelled("realisation", np.array(realisations), "realisation")},
        attrs=provenance("injections", seed, campaign=campaign, spectrum=projected.bases),
    )


def realisation_array(
    array: PulsarArray,
    bases: BasisSettings,
    campaign: Campaign,
    index: int,
    seed: int,
    stream: str,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> PulsarArray:
    """The array with the residuals that `simulate_batch` compresses for this realisation."""
    if campaign.scoring.refits:
        raise InputError(f"{stream}: only a study with fixed noise can write its realisations")
    if campaign.domain != "toas":
        raise InputError(f"{stream}: its realisations have no residuals; give it domain: toas")
    (injection,), rng = campaign.injections, random_stream(seed, stream, index)
    truth = Truth(array, bases, injection, custom)
    draw = truth.draw(rng, *injected_background(injection, Grid(campaign.scoring.grid), rng))
    return with_residuals(array, truth, draw, injection.band_widening)


def injected_background(
    injection: Injection, grid: Grid, rng: np.random.Generator
) -> tuple[float, float]:
    return grid.draw(rng) if injection.prior else (injection.amplitude or 0.0, injection.gamma)


def true_points(
    injections: Sequence[Injection], backgrounds: Sequence[tuple[float, float]]
) -> FloatArray:
    """The (A, γ) against which each realisation is judged."""
    pairs = zip(injections, backgrounds, strict=True)
    return np.array(
        [(i.truth.amplitude, i.truth.gamma) if i.truth else point for i, point in pairs]
    )


def _compressors(projected: CompressedArray, array: PulsarArray) -> Sequence[FloatArray]:
    """A large array's are not stored, and are made again."""
    if compressors := [p.compressor for p in projected.pulsars if p.compressor is not None]:
        return compressors
    again = project_array(array, projected.bases, keep_compressors=True)
    for stored, new in zip(projected.pulsars, again.pulsars, strict=True):
        # Another machine's LAPACK may choose other rows. This turns them to the stored ones.
        left, _, right = svd(stored.basis @ new.basis.T)
        assert new.compressor is not None
        compressors.append(left @ right @ new.compressor)
    return compressors


def with_observed_noise(campaign: Campaign, observed: xr.Dataset) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))
