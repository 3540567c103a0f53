"""The singular value decomposition, for matrices whose columns span many decades."""

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray


def svd(matrix: FloatArray, complete: bool = False) -> tuple[FloatArray, FloatArray, FloatArray]:
    """LAPACK's fast driver fails to converge on about one such matrix in thousands."""
    try:
        return np.linalg.svd(matrix, full_matrices=complete)
    except np.linalg.LinAlgError:
        return linalg.svd(matrix, full_matrices=complete, lapack_driver="gesvd")
