"""Each pulsar's response to a wave from a place on the sky."""

import numpy as np

from ptalike.constants import FloatArray


def unit_vectors(ra: FloatArray, dec: FloatArray) -> FloatArray:
    """Shape (3, directions), from angles in radians."""
    return np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


def antenna_patterns(positions: FloatArray, ra: FloatArray, dec: FloatArray) -> FloatArray:
    """F₊ and F× for sources at (ra, dec): shape (pulsars, 2, directions).

    The usual F₊ = ½ ((m·p)² − (n·p)²) / (1 + Ω·p) is 0/0 for a source behind the pulsar. Written
    with the pulsar's position angle about the source, it is finite everywhere.
    """
    west = np.array([np.sin(ra), -np.cos(ra), np.zeros_like(ra)])
    north = np.array([-np.sin(dec) * np.cos(ra), -np.sin(dec) * np.sin(ra), np.cos(dec)])
    angle = 2 * np.arctan2(positions @ north, positions @ west)
    size = (1 + positions @ unit_vectors(ra, dec)) / 2
    return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=1)
