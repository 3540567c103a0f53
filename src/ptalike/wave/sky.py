"""Directions on the sky, and each pulsar's response to a wave from them."""

import numpy as np

from ptalike.constants import FloatArray

SKY_SQUARE_DEGREES = 4 * np.pi * np.degrees(1.0) ** 2
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def sky_lattice(points: int) -> tuple[FloatArray, FloatArray]:
    """Right ascensions and declinations of a Fibonacci lattice, whose points share the sky evenly.

    Every second point is such a lattice too.
    """
    index = np.arange(points)
    return index * GOLDEN_ANGLE % (2 * np.pi), np.arcsin(1 - (2 * index + 1) / points)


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
