"""A circular binary's residuals, with or without pulsar terms.

The binary evolves at leading post-Newtonian order between the pulsar term and the Earth term, and
keeps its frequency over the span of the data. The functions of plain numbers serve the injection
as they are and the search compiled, so they call nothing but arithmetic.
"""

from typing import TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from ptalike.config.wave import WaveSource
from ptalike.constants import FloatArray
from ptalike.model.antenna import antenna_patterns, unit_vectors

# The IAU's nominal GM of the Sun and its parsec. A pulsar term's phase needs all of their digits.
LIGHT_SPEED = 299_792_458.0
SOLAR_MASS_SECONDS = 1.3271244e20 / LIGHT_SPEED**3
KILOPARSEC_SECONDS = 1e3 * 648_000 / np.pi * 149_597_870_700 / LIGHT_SPEED
DISTANCE_QUANTILES = 1025
DISTANCE_CUT_SIGMAS = 4.0

Number = TypeVar("Number", float, FloatArray)


def merger_rate(frequency: Number, chirp_mass_solar: Number) -> Number:
    """One over the time left to merger, in Hz."""
    mass = chirp_mass_solar * SOLAR_MASS_SECONDS
    return 256 / 5 * mass ** (5 / 3) * (np.pi * frequency) ** (8 / 3)


def heaviest_chirp_mass(frequency: Number, time: float) -> Number:
    """The chirp mass, in solar masses, that merges `time` seconds after passing `frequency`."""
    return (5 / 256 / time) ** (3 / 5) * (np.pi * frequency) ** (-8 / 5) / SOLAR_MASS_SECONDS


def pulsar_term_gain(share: float) -> float:
    """The pulsar term's residuals over the Earth term's; its frequency is lower by this cubed.

    `share` is the pulsar term's delay as a share of the time left to merger.
    """
    return np.sqrt(np.sqrt(np.sqrt(1 + share)))


def circular_amplitudes(
    cos_inclination: float, phase_difference: float, phase_sum: float
) -> tuple[complex, complex]:
    """R and L, such that the Earth term is h Im[(R F + L F*) exp(iωt)] / ω with F = F₊ + iF×.

    The angles are Φ − 2ψ and Φ + 2ψ, for the wave's phase Φ and the polarisation angle ψ.
    """
    return (
        (1 + cos_inclination) ** 2 / 2 * np.exp(1j * phase_difference),
        (1 - cos_inclination) ** 2 / 2 * np.exp(1j * phase_sum),
    )


def earlier_orbit(frequency: float, chirp_mass_solar: float, delay: float) -> tuple[float, float]:
    """The frequency `delay` seconds ago as a share of today's, and the wave's phase since then."""
    share = merger_rate(frequency, chirp_mass_solar) * delay
    mean_slowing = 8 / 5 * np.expm1(5 / 8 * np.log1p(share)) / share if share > 0 else 1.0
    return pulsar_term_gain(share) ** -3, 2 * np.pi * frequency * delay * mean_slowing


def distance_quantiles(mean: float, sigma: float) -> FloatArray:
    """Even quantiles of a Gaussian, cut at zero and far out in its tails."""
    nearest = max(-DISTANCE_CUT_SIGMAS, -mean / sigma) if sigma else -DISTANCE_CUT_SIGMAS
    shares = np.linspace(ndtr(nearest), ndtr(DISTANCE_CUT_SIGMAS), DISTANCE_QUANTILES)
    return np.maximum(mean + sigma * ndtri(shares), 0.0)


def wave_residuals(
    source: WaveSource, position: FloatArray, times: FloatArray, distance_kpc: float
) -> FloatArray:
    """Before the timing fit, at `times` from the moment at which the source has its phase."""
    ra, dec = np.radians([[source.ra_deg], [source.dec_deg]])
    pattern = complex(*antenna_patterns(position[None], ra, dec)[0, :, 0])
    phase, turn = np.radians([source.phase_deg, 2 * source.polarisation_deg])
    right, left = circular_amplitudes(
        np.cos(np.radians(source.inclination_deg)), phase - turn, phase + turn
    )
    frequency = source.frequency_nhz * 1e-9
    omega = 2 * np.pi * frequency
    amplitude = source.strain / omega * (right * pattern + left * pattern.conjugate())
    wave = np.exp(1j * omega * times)
    if source.pulsar_terms:
        cos_angle = (position @ unit_vectors(ra, dec)).item()
        delay = distance_kpc * KILOPARSEC_SECONDS * (1 - cos_angle)
        slowing, lag = earlier_orbit(frequency, source.chirp_mass_solar, delay)
        wave -= slowing ** (-1 / 3) * np.exp(1j * (slowing * omega * times - lag))
    return (amplitude * wave).imag
