"""Each pulsar's response to a wave from a place on the sky."""

from typing import TypeVar

import numpy as np

from ptalike.constants import FloatArray

Number = TypeVar("Number", float, FloatArray)
# Gives a pulsar in line with the source a position angle of zero, in place of 0/0.
NUDGE = 1e-150


def unit_vectors(ra: FloatArray, dec: FloatArray) -> FloatArray:
    """Shape (3, directions), from angles in radians."""
    return np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


def antenna_pattern(
    position: tuple[Number, Number, Number], source: tuple[Number, Number, Number, Number]
) -> tuple[Number, Number, Number]:
    """F₊, F× and the cosine of the angle between a pulsar and a source.

    `position` is the pulsar's unit vector, and `source` is cos RA, sin RA, cos Dec and sin Dec.
    The usual F₊ = ½ ((m·p)² − (n·p)²) / (1 + Ω·p) is 0/0 for a source behind the pulsar. Written
    with the pulsar's position angle about the source, it is finite everywhere. This is plain
    arithmetic, so it serves arrays, complex steps and compiled code alike.
    """
    (x, y, z), (cos_ra, sin_ra, cos_dec, sin_dec) = position, source
    along = x * cos_ra + y * sin_ra
    west, north = x * sin_ra - y * cos_ra + NUDGE, z * cos_dec - along * sin_dec
    cos_angle = along * cos_dec + z * sin_dec
    scale = (1 + cos_angle) / (2 * (west * west + north * north))
    return scale * (west * west - north * north), scale * 2 * west * north, cos_angle


def antenna_patterns(positions: FloatArray, ra: FloatArray, dec: FloatArray) -> FloatArray:
    """F₊ and F× for sources at (ra, dec): shape (pulsars, 2, directions)."""
    x, y, z = positions.T[:, :, None]
    plus, cross, _ = antenna_pattern((x, y, z), (np.cos(ra), np.sin(ra), np.cos(dec), np.sin(dec)))
    return np.stack([plus, cross], axis=1)
