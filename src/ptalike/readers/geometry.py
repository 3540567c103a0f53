"""Where the Sun and the pulsar are, from what enterprise's files and objects hold."""

from typing import Any

import numpy as np

from ptalike.constants import FloatArray

# What enterprise gives a pulsar that is not in its table of distances.
PLACEHOLDER_DISTANCE_KPC = (1.0, 0.2)
# The Earth is always 490 to 508 light-seconds from the Sun.
SUN_DISTANCE_RANGE = (450.0, 550.0)


def known_distance(stored: Any) -> tuple[float, float] | None:
    try:
        mean, width = map(float, stored)
    except (TypeError, ValueError):
        return None
    is_usable = 0 < mean < np.inf and 0 <= width < np.inf
    return (mean, width) if is_usable and (mean, width) != PLACEHOLDER_DISTANCE_KPC else None


def sun_fields(sun: FloatArray, earth: FloatArray, direction: FloatArray) -> dict[str, FloatArray]:
    """Pulsar's `sun_distances` and `sun_angles`, or nothing if the vectors are mere padding.

    All three have shape (n, 3) and share a frame, which may be ecliptic or equatorial.
    """
    to_sun = sun - earth
    distances = np.linalg.norm(to_sun, axis=1)
    is_real = (SUN_DISTANCE_RANGE[0] < distances) & (distances < SUN_DISTANCE_RANGE[1])
    if not (is_real & (np.abs(np.linalg.norm(direction, axis=1) - 1) < 1e-3)).all():
        return {}
    cosines = np.einsum("ij,ij->i", to_sun, direction) / distances
    return {"sun_distances": distances, "sun_angles": np.arccos(np.clip(cosines, -1, 1))}
