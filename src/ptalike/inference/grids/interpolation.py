"""Polynomial interpolation: between Chebyshev nodes, and along even steps with a local stencil."""

import numpy as np
from scipy import special

from ptalike.constants import FloatArray, IntArray

STENCIL = 10
# The power at about this many cycles over the span is measured almost independently of γ.
PIVOT_CYCLES = 3.0


def chebyshev_nodes(low: float, high: float, count: int) -> FloatArray:
    """They include both ends, and every second one of 2 · count − 1 nodes is one of these."""
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def chebyshev_weights(nodes: FloatArray, points: FloatArray) -> FloatArray:
    """The weight of each Chebyshev node at each point, shape (points, nodes)."""
    signs = np.resize([1.0, -1.0], nodes.size)
    signs[[0, -1]] /= 2
    return _barycentric(nodes, signs, points)


def stencil_weights(positions: FloatArray) -> tuple[IntArray, FloatArray]:
    """For positions counted in steps, the STENCIL nodes around each and their weights."""
    offsets = np.arange(STENCIL)
    first = positions.astype(int) - (STENCIL // 2 - 1)
    signs = (-1.0) ** offsets * special.comb(STENCIL - 1, offsets)
    return first[..., None] + offsets, _barycentric(offsets.astype(float), signs, positions - first)


def _barycentric(nodes: FloatArray, signs: FloatArray, points: FloatArray) -> FloatArray:
    distances = points[..., None] - nodes
    terms = signs / np.where(distances == 0, 1e-100, distances)
    return terms / terms.sum(axis=-1, keepdims=True)
