"""The residuals of a circular binary, and arrays with signals added."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import Injection
from ptalike.config.wave import WaveInjection, WaveSource
from ptalike.constants import YEAR, FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.inference.wave.sky import antenna_patterns, unit_vectors
from ptalike.seeds import random_stream
from ptalike.simulation.time_domain import with_simulated_residuals
from ptalike.solvers.timing_fit import post_fit

SOLAR_MASS_SECONDS = 4.925490947e-6
KILOPARSEC_SECONDS = 3261.563777 * YEAR
DISTANCE_SPREAD = 0.2


def wave_residuals(
    source: WaveSource, position: FloatArray, times: FloatArray, distance_kpc: float
) -> FloatArray:
    """Before the timing fit. The binary evolves over the light-travel time, not over the span."""
    ra, dec = np.radians([[source.ra_deg], [source.dec_deg]])
    plus, cross = antenna_patterns(position[None], ra, dec)[0, :, 0]
    turn = 2 * np.radians(source.polarisation_deg)
    plus, cross = (
        plus * np.cos(turn) + cross * np.sin(turn),
        cross * np.cos(turn) - plus * np.sin(turn),
    )
    cos_inclination = np.cos(np.radians(source.inclination_deg))

    def term(frequency: float, strain: float, first_phase: float) -> FloatArray:
        phase = first_phase + 2 * np.pi * frequency * times
        response = plus * (1 + cos_inclination**2) * np.sin(phase)
        response += cross * 2 * cos_inclination * np.cos(phase)
        return strain / (2 * np.pi * frequency) * response

    frequency, phase = source.frequency_nhz * 1e-9, np.radians(source.phase_deg)
    earth = term(frequency, source.strain, phase)
    if not source.pulsar_terms:
        return earth
    delay = distance_kpc * KILOPARSEC_SECONDS * (1 - (position @ unit_vectors(ra, dec)).item())
    slowing, phase_lag = earlier_orbit(frequency, source.chirp_mass_solar, delay)
    return earth - term(frequency * slowing, source.strain * slowing ** (2 / 3), phase - phase_lag)


def earlier_orbit(frequency: float, chirp_mass_solar: float, delay: float) -> tuple[float, float]:
    """The frequency `delay` seconds ago as a share of today's, and the wave's phase since then."""
    mass = chirp_mass_solar * SOLAR_MASS_SECONDS
    # The delay as a share of the time left to merger, at leading post-Newtonian order.
    share = 256 / 5 * mass ** (5 / 3) * (np.pi * frequency) ** (8 / 3) * delay
    mean_slowing = 8 / 5 * np.expm1(5 / 8 * np.log1p(share)) / share if share > 0 else 1.0
    return (1 + share) ** (-3 / 8), 2 * np.pi * frequency * delay * mean_slowing


def with_injection(
    array: PulsarArray, bases: BasisSettings, injection: WaveInjection, seed: int
) -> PulsarArray:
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

    def fitted_wave(pulsar: Pulsar) -> FloatArray:
        spread = random_stream(seed, "wave", "distance", pulsar.name).uniform(-1, 1)
        distance = source.pulsar_distance_kpc * (1 + DISTANCE_SPREAD * spread)
        wave = wave_residuals(source, pulsar.position, pulsar.toas - array.start, distance)
        return post_fit(wave[:, None], pulsar.dense_design(), pulsar.errors)[:, 0]

    return _added(array, map(fitted_wave, array))


def _added(array: PulsarArray, signals: Iterable[FloatArray]) -> PulsarArray:
    pairs = zip(array, signals, strict=True)
    return replace(array, pulsars=tuple(replace(p, residuals=p.residuals + s) for p, s in pairs))
