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
from ptalike.model.correlation import CorrelationLike, make_correlation
from ptalike.model.model import build_model
from ptalike.model.signals import common_process, power_law_values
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
    streams = [random_stream(seed, stream, index) for index in realisations]
    truths = [
        _truth(campaign.injections[index % n_kinds], grid, rng)
        for index, rng in zip(realisations, streams, strict=True)
    ]
    draws = [
        Draw(power_law_values(*truth), rng) for truth, rng in zip(truths, streams, strict=True)
    ]
    correlations = [
        make_correlation(injection.correlation, projected.positions, custom)
        for injection in campaign.injections
    ]
    if campaign.domain == "toas":
        compressors = _compressors(projected)
        assert load_array is not None
        model = build_model(load_array(), projected.bases, correlations[0])
        simulator = ResidualSimulator(model, campaign.injections[0].band_widening)
        data = inject_at_toas(simulator, compressors, draws, realisations)
    else:
        data = np.empty((len(draws), projected.data.size))
        for kind, correlation in enumerate(correlations):
            own = slice((kind - realisations.start) % n_kinds, None, n_kinds)
            common = common_process(correlation, projected.bases, projected.span)
            data[own] = inject_compressed(projected, [common], draws[own])
    return xr.Dataset(
        {
            "data": labelled("realisation row", data, "whitened, compressed post-fit residuals"),
            "true_amplitude": labelled("realisation", [t[0] for t in truths], "injected A"),
            "true_gamma": labelled("realisation", [t[1] for t in truths], "injected gamma"),
        },
        coords={"realisation": labelled("realisation", np.array(realisations), "realisation")},
        attrs=provenance("injections", seed, campaign=campaign, spectrum=projected.bases),
    )


def _truth(injection: Injection, grid: Grid, rng: np.random.Generator) -> tuple[float, float]:
    return grid.draw(rng) if injection.amplitude is None else (injection.amplitude, injection.gamma)


def _compressors(projected: CompressedArray) -> Sequence[FloatArray]:
    compressors = [p.compressor for p in projected.pulsars if p.compressor is not None]
    if not compressors:
        raise InputError("this array has too many TOAs for domain: toas; use domain: compressed")
    return compressors


def with_observed_noise(campaign: Campaign, observed: xr.Dataset) -> Campaign:
    """Unless it has its own, the campaign injects the data's most likely uncorrelated noise."""
    common = observed.sel(model="uncorrelated")
    return campaign.with_common_noise(float(common["ml_amplitude"]), float(common["ml_gamma"]))
