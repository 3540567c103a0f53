"""Where the expansion in the correlations can stand in for the exact likelihood."""

from math import hypot

# The fall in ln L one standard deviation from a peak.
SAFE_ERROR = 0.5


def estimated_error(order: int, expected_snr: float, spectral_radius: float) -> float:
    """The expansion's rms error in ln L, where it converges. Measured errors lie just below this.

    First order is too high by about ρ²/2, with a scatter of at most ρ times the radius. Each
    further order gains a factor of the radius.
    """
    return spectral_radius ** (order - 1) * expected_snr * hypot(expected_snr / 2, spectral_radius)


def is_safe(order: int, expected_snr: float, spectral_radius: float) -> bool:
    error = estimated_error(order, expected_snr, spectral_radius)
    return bool(spectral_radius < 1 and error < SAFE_ERROR)
