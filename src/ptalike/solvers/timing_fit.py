"""The timing fit: the paper's R and G projections."""

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray

# Relative to unit columns. Rounding leaves a repeated column near 1e-16; real timing models keep
# independent directions down to about 1e-10.
RANK_TOLERANCE = 1e-13


def _left_vectors(design: FloatArray, complete: bool) -> tuple[FloatArray, int]:
    """Left singular vectors and the rank, whatever the columns' units."""
    peaks = np.abs(design).max(axis=0, initial=0.0)
    scaled = design[:, peaks > 0] / peaks[peaks > 0]
    scaled /= np.linalg.norm(scaled, axis=0)
    vectors, singular, _ = linalg.svd(scaled, full_matrices=complete, lapack_driver="gesvd")
    return vectors, int((singular > RANK_TOLERANCE * singular.max(initial=0.0)).sum())


def g_matrix(design: FloatArray) -> FloatArray:
    """G: orthonormal columns that span the null space of Mᵀ, shape (n, n − rank)."""
    vectors, rank = _left_vectors(design, complete=True)
    return vectors[:, rank:]


def post_fit(columns: FloatArray, design: FloatArray, errors: FloatArray) -> FloatArray:
    """R · columns, what a weighted least-squares fit leaves, without forming R."""
    vectors, rank = _left_vectors(design / errors[:, None], complete=False)
    fitted = vectors[:, :rank]
    return columns - errors[:, None] * (fitted @ (fitted.T @ (columns / errors[:, None])))


def r_matrix(design: FloatArray, errors: FloatArray) -> FloatArray:
    """R = I − M (MᵀW²M)⁻¹ MᵀW², shape (n, n)."""
    return post_fit(np.eye(errors.size), design, errors)
