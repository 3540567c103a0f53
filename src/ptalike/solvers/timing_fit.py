"""The timing fit: the paper's R and G projections."""

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray

# Relative to unit columns. Rounding leaves a repeated column near 1e-16; real timing models keep
# independent directions down to about 1e-10.
RANK_TOLERANCE = 1e-13


def _unit_columns(design: FloatArray) -> FloatArray:
    """Those that are not zero, whatever their units."""
    peaks = np.abs(design).max(axis=0, initial=0.0)
    scaled = design[:, peaks > 0] / peaks[peaks > 0]
    return scaled / np.linalg.norm(scaled, axis=0)


def _rank(singular: FloatArray) -> int:
    return int((singular > RANK_TOLERANCE * singular.max(initial=0.0)).sum())


def _left_vectors(design: FloatArray, complete: bool) -> tuple[FloatArray, int]:
    """Left singular vectors and the rank."""
    vectors, singular, _ = linalg.svd(_unit_columns(design), complete, lapack_driver="gesvd")
    return vectors, _rank(singular)


def g_matrix(design: FloatArray) -> FloatArray:
    """G: orthonormal columns that span the null space of Mᵀ, shape (n, n − rank)."""
    n_rows, n_columns = design.shape
    # After a QR factorisation M fills only its first rows. With full rank, G is then the others.
    is_square = not design[n_columns:].any()
    if is_square and _rank(linalg.svdvals(_unit_columns(design[:n_columns]))) == n_columns:
        return np.eye(n_rows, n_rows - n_columns, -n_columns)
    vectors, rank = _left_vectors(design, complete=True)
    return vectors[:, rank:]


def fitted_directions(design: FloatArray, errors: FloatArray) -> FloatArray:
    """Orthonormal columns that span the design matrix once each row is divided by its error."""
    vectors, rank = _left_vectors(design / errors[:, None], complete=False)
    return vectors[:, :rank]


def post_fit(columns: FloatArray, design: FloatArray, errors: FloatArray) -> FloatArray:
    """R · columns, what a weighted least-squares fit leaves, without forming R."""
    fitted = fitted_directions(design, errors)
    return columns - errors[:, None] * (fitted @ (fitted.T @ (columns / errors[:, None])))


def r_matrix(design: FloatArray, errors: FloatArray) -> FloatArray:
    """R = I − M (MᵀW²M)⁻¹ MᵀW², shape (n, n)."""
    return post_fit(np.eye(errors.size), design, errors)
