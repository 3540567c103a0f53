"""The response of a pulsar to a circular binary, with or without its pulsar term.

The binary evolves at leading post-Newtonian order between the pulsar term and the Earth term, and
keeps its frequency over the span of the data. The small functions are plain real arithmetic, so
that a delay, a population of binaries and the compiled search can all use this one copy.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ptalike.constants import FloatArray
from ptalike.model.antenna import Number, antenna_pattern

# The IAU's nominal GM of the Sun and its parsec. A pulsar term's phase needs all of their digits.
LIGHT_SPEED = 299_792_458.0
SOLAR_MASS_SECONDS = 1.3271244e20 / LIGHT_SPEED**3
KILOPARSEC_SECONDS = 1e3 * 648_000 / np.pi * 149_597_870_700 / LIGHT_SPEED
DISTANCE_QUANTILES = 1025
DISTANCE_CUT_SIGMAS = 4.0

# The coefficients of F₊ sin ωt, F₊ cos ωt, F× sin ωt and F× cos ωt.
Amplitudes = tuple[Number, Number, Number, Number]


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


def wave_amplitudes(
    cos_inclination: Number, phase_difference: Number, phase_sum: Number
) -> Amplitudes[Number]:
    """The Earth term's four amplitudes, in units of h₀/ω, from its two circular polarisations.

    The angles are Φ − 2ψ and Φ + 2ψ, for the wave's phase Φ and the polarisation angle ψ.
    """
    right, left = (1 + cos_inclination) ** 2 / 2, (1 - cos_inclination) ** 2 / 2
    right_cos, right_sin = right * np.cos(phase_difference), right * np.sin(phase_difference)
    left_cos, left_sin = left * np.cos(phase_sum), left * np.sin(phase_sum)
    return right_cos + left_cos, right_sin + left_sin, left_sin - right_sin, right_cos - left_cos


def earth_term(
    amplitudes: Amplitudes[Number], plus: Number, cross: Number
) -> tuple[Number, Number]:
    """The coefficients of sin ωt and cos ωt in a pulsar with the antenna pattern F₊, F×."""
    plus_sin, plus_cos, cross_sin, cross_cos = amplitudes
    return plus * plus_sin + cross * cross_sin, plus * plus_cos + cross * cross_cos


def earlier_orbit(frequency: float, chirp_mass_solar: float, delay: float) -> tuple[float, float]:
    """The frequency `delay` seconds ago as a share of today's, and the wave's phase since then."""
    share = merger_rate(frequency, chirp_mass_solar) * delay
    mean_slowing = 8 / 5 * np.expm1(5 / 8 * np.log1p(share)) / share if share.real > 0 else 1.0
    return pulsar_term_gain(share) ** -3, 2 * np.pi * frequency * delay * mean_slowing


def distance_quantiles(mean: float, sigma: float) -> FloatArray:
    """Even quantiles of a Gaussian, cut at zero and far out in its tails."""
    nearest = max(-DISTANCE_CUT_SIGMAS, -mean / sigma) if sigma else -DISTANCE_CUT_SIGMAS
    shares = np.linspace(ndtr(nearest), ndtr(DISTANCE_CUT_SIGMAS), DISTANCE_QUANTILES)
    return np.maximum(mean + sigma * ndtri(shares), 0.0)


def binary_residuals(
    times: FloatArray,
    position: FloatArray,
    strain: float,
    frequency: float,
    ra: float,
    sin_dec: float,
    cos_inclination: float,
    polarisation: float,
    phase: float,
    chirp_mass_solar: float = 0.0,
    distance_kpc: float | None = None,
) -> FloatArray:
    """Before the timing fit, at `times` from the moment at which the wave has its `phase`.

    Angles are in radians and the frequency in Hz. Without a distance there is no pulsar term.
    """
    source = np.cos(ra), np.sin(ra), np.sqrt((1 - sin_dec) * (1 + sin_dec)), sin_dec
    plus, cross, cos_angle = antenna_pattern(tuple(position), source)
    turn, omega = 2 * polarisation, 2 * np.pi * frequency
    amplitudes = wave_amplitudes(cos_inclination, phase - turn, phase + turn)
    sine, cosine = earth_term(amplitudes, plus, cross)

    def wave(phases: FloatArray) -> FloatArray:
        return strain / omega * (sine * np.sin(phases) + cosine * np.cos(phases))

    if distance_kpc is None:
        return wave(omega * times)
    delay = distance_kpc * KILOPARSEC_SECONDS * (1 - cos_angle)
    slowing, lag = earlier_orbit(frequency, chirp_mass_solar, delay)
    return wave(omega * times) - slowing ** (-1 / 3) * wave(slowing * omega * times - lag)
