"""The residuals of a circular binary, and arrays with signals added."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import Injection
from ptalike.config.wave import WaveInjection, WaveSource
from ptalike.constants import YEAR, FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.model.binary import binary_residuals, distance_quantiles, merger_rate
from ptalike.seeds import random_stream
from ptalike.simulation.time_domain import with_simulated_residuals
from ptalike.solvers.timing_fit import post_fit

DISTANCE_SPREAD = 0.2
TYPICAL_DISTANCE_KPC = 1.0


def with_injection(
    array: PulsarArray,
    bases: BasisSettings,
    injection: WaveInjection,
    seed: int,
    distances_kpc: FloatArray | None = None,
) -> PulsarArray:
    """`distances_kpc` has the mean and standard deviation of each pulsar's prior, if it has one."""

    def simulated(background: Injection | None) -> PulsarArray:
        rng = random_stream(seed, "wave", "residuals")
        return with_simulated_residuals(array, bases, background, rng)

    point = injection.background
    background = Injection(amplitude=point.amplitude, gamma=point.gamma) if point else None
    if injection.into == "simulated":
        array = simulated(background)
    elif background:
        # One stream gives the same noise twice, so the difference is the background alone.
        noisy, noise = simulated(background), simulated(None)
        signals = (a.residuals - b.residuals for a, b in zip(noisy, noise, strict=True))
        # Added to a background that is already there, it is no longer the truth.
        truth = None if array.injected else noisy.injected
        array = replace(_added(array, signals), injected=truth)
    if (source := injection.wave) is None:
        return array
    _require_no_merger(source, array.span)

    def fitted_wave(index: int, pulsar: Pulsar) -> FloatArray:
        spread = random_stream(seed, "wave", "distance", pulsar.name).uniform(-1, 1)
        typical = source.pulsar_distance_kpc or TYPICAL_DISTANCE_KPC
        distance = typical * (1 + DISTANCE_SPREAD * spread)
        if distances_kpc is not None and source.pulsar_distance_kpc is None:
            quantiles = distance_quantiles(*distances_kpc[index])
            distance = np.interp(spread, np.linspace(-1, 1, quantiles.size), quantiles)
        wave = wave_residuals(source, pulsar.position, pulsar.toas - array.start, distance)
        return post_fit(pulsar.achromatic(wave)[:, None], pulsar.dense_design(), pulsar.errors)[
            :, 0
        ]

    return _added(array, map(fitted_wave, range(len(array)), array))


def wave_residuals(
    source: WaveSource, position: FloatArray, times: FloatArray, distance_kpc: float
) -> FloatArray:
    """The binary's delay in one pulsar, from the settings' units."""
    return binary_residuals(
        times,
        position,
        source.strain,
        1e-9 * source.frequency_nhz,
        np.radians(source.ra_deg),
        np.sin(np.radians(source.dec_deg)),
        np.cos(np.radians(source.inclination_deg)),
        np.radians(source.polarisation_deg),
        np.radians(source.phase_deg),
        source.chirp_mass_solar,
        distance_kpc if source.pulsar_terms else None,
    )


def _require_no_merger(source: WaveSource, span: float) -> None:
    rate = merger_rate(1e-9 * source.frequency_nhz, source.chirp_mass_solar)
    if source.pulsar_terms and rate * span >= 1:
        raise InputError(
            f"inject.wave: a binary of {source.chirp_mass_solar:.3g} solar masses at "
            f"{source.frequency_nhz:g} nHz would merge in {1 / rate / YEAR:.3g} years, within the "
            f"{span / YEAR:.3g} years of data; lower the mass or the frequency"
        )


def _added(array: PulsarArray, signals: Iterable[FloatArray]) -> PulsarArray:
    pairs = zip(array, signals, strict=True)
    return replace(array, pulsars=tuple(replace(p, residuals=p.residuals + s) for p, s in pairs))
