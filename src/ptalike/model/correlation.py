"""Correlations ζ between pulsars."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ptalike.constants import FloatArray
from ptalike.errors import InputError

# A matrix in the array's order, or a function of the angle between two pulsars in radians.
CorrelationLike = ArrayLike | Callable[[FloatArray], ArrayLike]

# Forgives the rounding of a singular matrix that was printed to six places.
INPUT_TOLERANCE = 1e-6
EXPANSION_ORDERS = {"uncorrelated": 0, "hd_first_order": 1, "hd_second_order": 2}


@dataclass(frozen=True, eq=False)
class Correlation:
    """ζ, and the order to which the likelihood is expanded in ζ − I; no order means exact."""

    label: str
    matrix: FloatArray
    order: int | None = None


def make_correlation(
    label: str, positions: FloatArray, custom: Mapping[str, CorrelationLike] | None = None
) -> Correlation:
    order = EXPANSION_ORDERS.get(label)
    matrix = correlation_matrix("hd" if order else label, positions, custom)
    return Correlation(label, matrix, order)


def hellings_downs(angle: FloatArray) -> FloatArray:
    """ζ between two distinct pulsars."""
    x = np.sin(angle / 2) ** 2
    return 1.5 * xlogy(x, x) - x / 4 + 0.5


BUILT_IN: dict[str, CorrelationLike] = {
    "hd": hellings_downs,
    "uncorrelated": np.zeros_like,
    "monopole": np.ones_like,
    "dipole": np.cos,
}


def separations(positions: FloatArray) -> FloatArray:
    """The angle ξ between every two pulsars. Unlike an arc cosine, this is exact near 0 and π."""
    apart = np.linalg.norm(positions[:, None] - positions, axis=-1)
    together = np.linalg.norm(positions[:, None] + positions, axis=-1)
    return 2 * np.arctan2(apart, together)


def correlation_matrix(
    label: str, positions: FloatArray, custom: Mapping[str, CorrelationLike] | None = None
) -> FloatArray:
    """ζ with 1 on the diagonal, for a built-in label or one of the user's."""
    known = {**(custom or {}), **BUILT_IN}
    if label not in known:
        raise InputError(f"unknown correlation {label!r}; choose from {', '.join(known)}")
    correlation, size = known[label], len(positions)
    if callable(correlation):
        matrix = np.eye(size)
        pairs = ~np.eye(size, dtype=bool)
        matrix[pairs] = _at_angles(correlation, separations(positions)[pairs])
    else:
        matrix = np.array(correlation, dtype=float)
    return matrix if label in BUILT_IN else _checked(label, matrix, size)


def _at_angles(function: Callable[..., ArrayLike], angles: FloatArray) -> ArrayLike:
    try:
        return function(angles)
    except (TypeError, ValueError):  # written for one angle at a time
        return np.array([function(angle) for angle in angles])


def _checked(label: str, matrix: FloatArray, size: int) -> FloatArray:
    if matrix.shape != (size, size):
        cause = f"has shape {matrix.shape}, but the array has {size} pulsars"
    elif not np.isfinite(matrix).all():
        cause = "holds a NaN or an infinity"
    elif np.abs(matrix - matrix.T).max() > INPUT_TOLERANCE:
        cause = "is not symmetric"
    elif np.abs(np.diag(matrix) - 1).max() > INPUT_TOLERANCE:
        cause = "needs 1 on its diagonal"
    elif (lowest := np.linalg.eigvalsh(matrix)[0]) < -size * INPUT_TOLERANCE:
        cause = f"is not positive semi-definite on this array (an eigenvalue is {lowest:.3g})"
    elif lowest < 0:
        root = correlation_root((matrix + matrix.T) / 2)
        return root @ root.T
    else:
        return (matrix + matrix.T) / 2
    raise InputError(f"correlation {label!r} {cause}")


def correlation_root(matrix: FloatArray) -> FloatArray:
    """L with L Lᵀ = ζ, shape (pulsars, rank)."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    keep = eigenvalues > 1e-12 * eigenvalues[-1]
    return vectors[:, keep] * np.sqrt(eigenvalues[keep])


def symmetric_root(matrix: FloatArray) -> FloatArray:
    """ζ^½. It is unique, so a seed gives the same signal whichever LAPACK computes it."""
    root = correlation_root(matrix)
    return root @ (root / np.linalg.norm(root, axis=0)).T
