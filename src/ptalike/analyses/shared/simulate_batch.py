"""The first stage of a campaign: simulate a batch of realisations, each from its own stream."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.config.simulation import Injection
from ptalike.config.study import Campaign
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.correlation import CorrelationLike, correlation_matrix
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_at_toas, inject_compressed
from ptalike.simulation.time_domain import Draw, ResidualSimulator
from ptalike.solvers.array import CompressedArray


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
    draws = [
        _draw(campaign.injections[index % n_kinds], grid, random_stream(seed, stream, index))
        for index in realisations
    ]
    if campaign.domain == "toas":
        (injection,) = campaign.injections
        correlation = correlation_matrix(injection.correlation, projected.positions, custom)
        compressors = _compressors(projected)
        assert load_array is not None
        simulator = ResidualSimulator(
            load_array(), projected.bases, correlation, injection.band_widening
        )
        data = inject_at_toas(simulator, compressors, draws, realisations)
    else:
        data = np.empty((len(draws), projected.data.size))
        for kind, injection in enumerate(campaign.injections):
            own = slice((kind - realisations.start) % n_kinds, None, n_kinds)
            correlation = correlation_matrix(injection.correlation, projected.positions, custom)
            data[own] = inject_compressed(projected, correlation, draws[own])
    return xr.Dataset(
        {
            "data": labelled("realisation row", data, "whitened, compressed post-fit residuals"),
            "true_amplitude": labelled("realisation", [d.amplitude for d in draws], "injected A"),
            "true_gamma": labelled("realisation", [d.gamma for d in draws], "injected gamma"),
        },
        coords={"realisation": labelled("realisation", np.array(realisations), "realisation")},
        attrs=provenance("injections", seed, campaign=campaign, spectrum=projected.bases),
    )


def _draw(injection: Injection, grid: Grid, rng: np.random.Generator) -> Draw:
    if injection.amplitude is None:
        return Draw(*grid.draw(rng), rng)
    return Draw(injection.amplitude, injection.gamma, rng)


def _compressors(projected: CompressedArray) -> Sequence[FloatArray]:
    compressors = [p.compressor for p in projected.pulsars if p.compressor is not None]
    if not compressors:
        raise InputError("this array has too many TOAs for domain: toas; use domain: compressed")
    return compressors


def with_observed_noise(campaign: Campaign, observed: xr.Dataset) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))
