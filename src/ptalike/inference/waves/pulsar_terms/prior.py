"""The prior on a binary in one band of frequencies, as a map from the unit cube."""

from typing import NamedTuple

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.binary import (
    KILOPARSEC_SECONDS,
    distance_quantiles,
    heaviest_chirp_mass,
    merger_rate,
    pulsar_term_gain,
)

# The axes of the unit cube. The last two are Φ − 2ψ and Φ + 2ψ, with Φ in the middle of the span.
FREQUENCY, RA, SIN_DEC, MASS, COS_INCLINATION, PHASE_DIFFERENCE, PHASE_SUM = range(7)
N_AXES = 7


class BinaryPrior(NamedTuple):
    """Uniform between `low` and `high` in ln f, RA, sin Dec, log10 M, cos ι and the two phases.

    Equal ends fix a parameter. The chirp mass M stops short of a merger within `span`.
    `light_times` holds even quantiles of each pulsar's distance, in seconds. The square of a
    wave's loudness is the sum of its Earth terms' squares times the `sensitivities`.
    """

    low: FloatArray
    high: FloatArray
    span: float
    positions: FloatArray
    light_times: FloatArray
    sensitivities: FloatArray

    @property
    def band(self) -> tuple[float, float]:
        return float(np.exp(self.low[FREQUENCY])), float(np.exp(self.high[FREQUENCY]))

    @property
    def lowest_frequency(self) -> float:
        """No pulsar term lies below this."""
        frequency = self.band[0]
        rate = min(merger_rate(frequency, 10 ** self.high[MASS]), 1 / self.span)
        return frequency * pulsar_term_gain(2 * rate * self.light_times.max()) ** -3

    def parameters(self, points: FloatArray) -> FloatArray:
        """From points (…, axes) of the unit cube. `kernel.place` does the same for one."""
        values = self.low + points * (self.high - self.low)
        heaviest = np.log10(heaviest_chirp_mass(np.exp(values[..., FREQUENCY]), self.span))
        width = np.minimum(self.high[MASS], heaviest) - self.low[MASS]
        values[..., MASS] = self.low[MASS] + points[..., MASS] * width
        return values


def binary_prior(
    band: tuple[float, float],
    log10_chirp_mass: tuple[float, float],
    target_deg: tuple[float, float] | None,
    span: float,
    positions: FloatArray,
    distances_kpc: FloatArray,
) -> BinaryPrior:
    """`band` is in Hz, and each distance a mean and a standard deviation."""
    ra, sin_dec = (0.0, 2 * np.pi), (-1.0, 1.0)
    if target_deg is not None:
        at = np.radians(target_deg)
        ra, sin_dec = (at[0], at[0]), (np.sin(at[1]), np.sin(at[1]))
    circle = (0.0, 2 * np.pi)
    ranges = np.array([np.log(band), ra, sin_dec, log10_chirp_mass, (-1, 1), circle, circle])
    quantiles = np.array([distance_quantiles(*distance) for distance in distances_kpc])
    low, high = np.ascontiguousarray(ranges.T)
    positions, even = np.ascontiguousarray(positions), np.ones(len(positions))
    return BinaryPrior(low, high, float(span), positions, KILOPARSEC_SECONDS * quantiles, even)
