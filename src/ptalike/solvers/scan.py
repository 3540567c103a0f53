"""The exact likelihood for any correlation, at every amplitude from one factorisation.

Whitened data have covariance I + A² H, where H's block (a, b) is ζ_ab signal_a signal_bᵀ.
"""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ptalike.constants import BoolArray, FloatArray
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_root
from ptalike.solvers.expansion import Evaluator
from ptalike.solvers.modes import Modes, diagonal_ratio

# A mode whose A² λ stays below this changes ln L by about its square root.
NEGLIGIBLE_POWER = 1e-17
TOO_LARGE_ADVICE = "lower harmonics (or f_high_per_year), or use fewer pulsars"


def exact(modes: Modes, correlation: FloatArray, amplitudes: FloatArray, many: bool) -> Evaluator:
    """With `many` realisations H is diagonalised; for one, a tridiagonal form is cheaper."""
    active = modes.strength * amplitudes.max() ** 2 >= NEGLIGIBLE_POWER
    if not active.any():
        return lambda data: np.zeros((amplitudes.size, data.shape[1]))
    root = correlation_root(correlation)
    if 3 * root.shape[1] * modes.signal.shape[2] < active.sum():
        strength, vectors = _low_rank_modes(modes, root, active)
    elif many:
        strength, vectors = linalg.eigh(
            _signal_covariance(modes, correlation, active).T,
            driver="evd",
            overwrite_a=True,
            check_finite=False,
        )
        strength = np.maximum(strength, 0.0)
    else:
        return lambda data: _one_data_set(modes, correlation, active, amplitudes, data)
    return lambda data: diagonal_ratio(
        strength, vectors.T @ modes.coefficients(data)[active], amplitudes
    )


def require_exact_memory(n_rows: int, many: bool) -> None:
    require_memory((4 if many else 1.5) * 8 * n_rows**2, "the exact likelihood", TOO_LARGE_ADVICE)


def _signal_covariance(
    modes: Modes, correlation: FloatArray, active: BoolArray, border: int = 0
) -> FloatArray:
    """H, after `border` leading rows and columns of zeros."""
    signal = np.pad(modes.signal[active], ((border, 0), (0, 0)))
    owner = np.pad(np.nonzero(active)[0], (border, 0))
    covariance = signal @ signal.T.copy()
    edges = border + np.cumsum([0, *active.sum(axis=1)])
    for pulsar, row in enumerate(correlation):
        covariance[edges[pulsar] : edges[pulsar + 1]] *= row[owner]
    return covariance


def _low_rank_modes(
    modes: Modes, root: FloatArray, active: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """H's non-zero eigenpairs for a singular ζ, such as the monopole's or the dipole's."""
    signal = modes.signal[active]
    factor = root[np.nonzero(active)[0], :, None] * signal[:, None, :]
    vectors, singular, _ = linalg.svd(factor.reshape(len(signal), -1), full_matrices=False)
    return singular**2, vectors


def _one_data_set(
    modes: Modes,
    correlation: FloatArray,
    active: BoolArray,
    amplitudes: FloatArray,
    data: FloatArray,
) -> FloatArray:
    """Tridiagonalise H bordered by the data, which turns the data into the first unit vector."""
    bordered = _signal_covariance(modes, correlation, active, border=1).T
    bordered[1:, 0] = modes.coefficients(data)[active][:, 0]
    _, diagonal, off_diagonal, _, _ = lapack.dsytrd(
        bordered, lower=1, lwork=64 * len(bordered), overwrite_a=1
    )
    # Eliminate I + A² T from its far end. Each pivot is 1 + excess; rounding alone can make the
    # excess negative.
    power = amplitudes**2
    excess = np.outer(diagonal[1:], power)
    coupling = np.outer(off_diagonal[1:], power) ** 2
    excess[-1] = np.maximum(excess[-1], 0.0)
    for row in range(len(excess) - 2, -1, -1):
        excess[row] = np.maximum(excess[row] - coupling[row] / (1 + excess[row + 1]), 0.0)
    quadratic = off_diagonal[0] ** 2 * excess[0] / (1 + excess[0])
    return 0.5 * (quadratic - np.log1p(excess).sum(axis=0))[:, None]
