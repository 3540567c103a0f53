"""Whiten columns against unit noise plus noise of low rank."""

import numpy as np
from scipy.linalg import blas, lapack

from ptalike.constants import FloatArray

# Forming I + R Rᵀ costs ε tr(R Rᵀ) in accuracy; above this, R is factorised without squaring it.
LOUD_NOISE = 1e8


def noise_factor(root: FloatArray, loud: float = LOUD_NOISE) -> FloatArray:
    """The lower-triangular L with L Lᵀ = I + root rootᵀ. Its upper triangle is not cleared."""
    size = len(root)
    if root.size == 0:
        return np.eye(size)
    covariance = blas.dsyrk(1.0, root.T, trans=1, lower=1)
    diagonal = covariance.T.reshape(-1)[:: size + 1]
    if diagonal.sum() < loud:
        diagonal += 1.0
        return lapack.dpotrf(covariance, lower=1, overwrite_a=1, clean=0)[0]
    upper = np.asarray(np.linalg.qr(np.vstack([root.T, np.eye(size)]), mode="r"))
    return upper.T * np.sign(upper.diagonal())


def whiten(factor: FloatArray, columns: FloatArray) -> FloatArray:
    """L⁻¹ · columns. Leading rows of zeros stay zero."""
    return blas.dtrsm(1.0, factor, columns, lower=1) if columns.size else columns


def half_ln_det(factor: FloatArray) -> float:
    """½ ln det(L Lᵀ)."""
    return float(np.log(factor.diagonal()).sum())
