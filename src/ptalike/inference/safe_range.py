"""Where the expansion in the correlations can stand in for the exact likelihood."""

# The series converges below a spectral radius of 1, but too slowly to help near it.
SAFE_RADIUS = 0.5


def is_safe(order: int, expected_snr: float, spectral_radius: float) -> bool:
    """First order drops about ρ²/2 in ln L, and each further order gains a factor of the radius.

    The range ends where that estimate reaches ½.
    """
    return spectral_radius < SAFE_RADIUS and expected_snr**2 * spectral_radius ** (order - 1) < 1
