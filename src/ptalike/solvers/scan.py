"""The exact likelihood at every amplitude of one spectral shape, from one factorisation.

Whitened data have covariance I + A² H, where H's block (a, b) is ζ_ab signal_a signal_bᵀ.
"""

from collections.abc import Iterable

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ptalike.constants import FloatArray
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_root
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.low_rank_noise import Whitening
from ptalike.solvers.modes import Modes, diagonal_ratio
from ptalike.solvers.shared_part import shared_columns
from ptalike.solvers.solver import Evaluator
from ptalike.solvers.svd import svd

# A mode whose A² λ stays below this changes ln L by about its square root.
NEGLIGIBLE_POWER = 1e-17
MATRICES_AT_ONCE = 256
TOO_LARGE_ADVICE = "lower harmonics (or f_high_per_year), or use fewer pulsars"


def scan(
    modes: Modes,
    correlation: FloatArray,
    amplitudes: FloatArray,
    many: bool = False,
    loud: bool = False,
    noise_columns: FloatArray | None = None,
) -> Evaluator:
    """Do the work that does not depend on the data. Without `many`, pass one realisation.

    For many, H is diagonalised; for one, a tridiagonal form is cheaper. With `loud`, H is never
    formed: the singular values of its root are slower to find, and keep twice the digits.
    `noise_columns` (all rows, count) add noise that the pulsars share, which is whitened first.
    """
    matrices = ColumnCorrelations.of(correlation)
    copies = 8 if loud else 4 if many else 1.5
    require_memory(
        copies * 8 * modes.projected.data.size**2, "the exact likelihood", TOO_LARGE_ADVICE
    )
    active = modes.strength * amplitudes.max() ** 2 >= NEGLIGIBLE_POWER
    if not active.any():
        return lambda data: np.zeros((amplitudes.size, data.shape[1]))

    white = None if noise_columns is None else Whitening(modes.coefficients(noise_columns), active)

    def on_rows(data: FloatArray) -> FloatArray:
        coefficients = modes.coefficients(data)
        return white.of_data(coefficients) if white else coefficients[active]

    def covariance(border: int = 0) -> FloatArray:
        lower = matrices.between_rows(modes.signal, active, border)
        return white.of_covariance(lower, border) if white else lower

    def one_data_set(data: FloatArray) -> FloatArray:
        bordered = covariance(border=1)
        bordered[1:, 0] = on_rows(data)[:, 0]
        return bordered_ratios([bordered], amplitudes**2, in_rows=True).T

    root = correlation_root(correlation)
    if loud or 3 * root.shape[1] * modes.signal.shape[2] < active.sum():
        factor = shared_columns(modes.signal, [(slice(None), root)])[active.ravel()]
        vectors, singular, _ = svd(white(factor) if white else factor)
        strength = singular**2
    elif many:
        strength, vectors = linalg.eigh(
            covariance(), driver="evd", overwrite_a=True, check_finite=False
        )
        strength = np.maximum(strength, 0.0)
    else:
        return one_data_set
    return lambda data: diagonal_ratio(strength, vectors.T @ on_rows(data), amplitudes)


def bordered_ratios(
    matrices: Iterable[FloatArray], powers: FloatArray, in_rows: bool
) -> FloatArray:
    """The ln L ratio at each power A², shape (matrices, powers). The matrices are overwritten.

    Each is H bordered by the data (`in_rows`), or K bordered by v with χ² in the corner; only its
    lower triangle is read. Tridiagonalising turns the border into the first unit vector, and each
    power then costs one elimination.
    """
    forms = [
        lapack.dsytrd(matrix, lower=1, lwork=64 * len(matrix), overwrite_a=1)[1:3]
        for matrix in matrices
    ]
    diagonal, off_diagonal = (np.array(part).T[:, :, None] for part in zip(*forms, strict=True))
    chunks = (slice(i, i + MATRICES_AT_ONCE) for i in range(0, len(forms), MATRICES_AT_ONCE))
    return np.vstack(
        [_eliminate(diagonal[:, c], off_diagonal[:, c] ** 2, powers, in_rows) for c in chunks]
    )


def _eliminate(
    diagonal: FloatArray, coupling: FloatArray, powers: FloatArray, in_rows: bool
) -> FloatArray:
    """Eliminate I + A² T from its far end, in place for speed."""
    pivot = np.maximum(1 + diagonal[-1] * powers, 1.0)
    product, ln_det = pivot.copy(), np.zeros_like(pivot)
    for row in range(len(diagonal) - 2, 0, -1):
        np.divide(powers, pivot, out=pivot)
        pivot *= coupling[row]
        np.subtract(diagonal[row], pivot, out=pivot)
        pivot *= powers
        np.maximum(pivot, 0.0, out=pivot)  # only rounding makes it negative
        pivot += 1.0
        product *= pivot
        if row % 6 == 0:  # logarithms are slow, and a longer product could overflow
            ln_det += np.log(product)
            product.fill(1.0)
    if in_rows:
        explained = coupling[0] * (1 - 1 / pivot)
    else:
        explained = np.minimum(coupling[0] * powers / pivot, diagonal[0])
    return 0.5 * (explained - ln_det - np.log(product))
