"""Draw the shared part of a regular correlation by conjugate gradients, with no large matrix."""

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.solvers.coupling import each_times

# The error left in a whole draw, in posterior standard deviations.
TOLERANCE = 1e-4
MOST_ITERATIONS = 1000
# Relative to ζ's largest eigenvalue.
ZERO_EIGENVALUE = 1e-12


def split_correlation(matrix: FloatArray) -> tuple[float, FloatArray]:
    """c and U with ζ = c I + U Uᵀ and c as large as it can be. U's columns are orthogonal, and the
    strongest come first."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    zero = ZERO_EIGENVALUE * eigenvalues[-1]
    share = float(eigenvalues[0]) if eigenvalues[0] > zero else 0.0
    kept = np.flatnonzero(eigenvalues - share > zero)[::-1]
    return share, np.ascontiguousarray(vectors[:, kept] * np.sqrt(eigenvalues[kept] - share))


def draw_shared(
    root: FloatArray, data: FloatArray, loading: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """As `SharedPart.draw`, for one process: U s, where data = root · (U s) + N(0, I).

    The posterior mean for data and a prior mean with fresh noise added is a draw of s. The pulsars'
    own share c bounds the condition number by ζ's largest eigenvalue over c.
    """
    response = root.mT @ root
    residual = loading.T @ each_times(root.mT, data + rng.standard_normal(data.shape))
    residual += rng.standard_normal(residual.shape)
    preconditioner = 1 / (1 + np.square(loading.T) @ response.diagonal(axis1=1, axis2=2))
    shared, direction = np.zeros(root.shape[::2]), preconditioner * residual
    size = np.vdot(residual, direction)
    for _ in range(MOST_ITERATIONS):
        if np.vdot(residual, residual) < TOLERANCE**2:
            return shared
        on_pulsars = loading @ direction
        image = direction + loading.T @ each_times(response, on_pulsars)
        step = size / np.vdot(direction, image)
        shared += step * on_pulsars
        residual -= step * image
        scaled, before = preconditioner * residual, size
        size = np.vdot(residual, scaled)
        direction = scaled + size / before * direction
    raise InputError("the correlated likelihood overflows; check the data's units and the priors")
