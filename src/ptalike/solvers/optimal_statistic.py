"""The optimal cross-correlation statistic, and the size of the correlations' effect."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ptalike.constants import FloatArray
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.ephemeris_statistic import Estimate, estimate_on_modes
from ptalike.solvers.expansion import expected_snr_squared
from ptalike.solvers.modes import Modes

DENSE_SPECTRUM_BELOW = 200
# Stands for A = 0, at which x / A and Z / A² have finite limits.
FAINTEST_AMPLITUDE = 1e-30


@dataclass(frozen=True, eq=False)
class OptimalStatistic:
    """Â² with its error under no correlations, its S/N, and the expected S/N ρ.

    Each pair's `pair_correlation` estimates A² ζ_ab, with error `pair_error`; pairs are in the
    order of `np.triu_indices(pulsars, 1)`, and a pair without data has an infinite error.
    """

    amplitude_squared: float
    amplitude_squared_error: float
    snr: float
    expected_snr: float
    pair_correlation: FloatArray
    pair_error: FloatArray


def optimal_statistics(
    root: FloatArray, data: FloatArray, correlation: FloatArray, amplitude: float
) -> list[OptimalStatistic]:
    """For pulsars filtered with a common process of this `amplitude`, which must be positive.

    `root` is their Y, and `data` their whitened data, shape (pulsars, rank, realisations).
    """
    pairs, unit = np.triu_indices(len(correlation), 1), root / amplitude
    response = (unit.mT @ unit).reshape(len(root), -1)
    weights, expected = (response @ response.T)[pairs], correlation[pairs]
    information, measured = float(expected**2 @ weights), weights > 0
    weights = np.where(measured, weights, 1.0)
    errors = np.where(measured, weights**-0.5, np.inf)
    return [
        OptimalStatistic(
            amplitude_squared=float(expected @ products) / information,
            amplitude_squared_error=information**-0.5,
            snr=float(expected @ products) / information**0.5,
            expected_snr=amplitude**2 * information**0.5,
            pair_correlation=products / weights,
            pair_error=errors,
        )
        # One at a time, so that no realisation's rounding depends on the others.
        for x in ((unit.mT @ data[:, :, [n]])[:, :, 0] for n in range(data.shape[2]))
        for products in [(x @ x.T)[pairs]]
    ]


def statistics_on_modes(
    modes: Modes, data: FloatArray, correlation: FloatArray, amplitude: float
) -> list[OptimalStatistic]:
    """The same with fixed noise, for data (realisations, all rows). `amplitude` may be zero."""
    amplitude = max(amplitude, FAINTEST_AMPLITUDE)
    if modes.projected.bases.ephemeris_errors:
        each = (estimate_on_modes(modes, own, correlation, amplitude) for own in data)
        return [_without_pairs(estimate, amplitude) for estimate in each]
    coefficients = np.concatenate([modes.coefficients(own[:, None]) for own in data], axis=2)
    whitened = modes.whitening(amplitude) * coefficients
    return optimal_statistics(modes.response_root(amplitude), whitened, correlation, amplitude)


def _without_pairs(estimate: Estimate, amplitude: float) -> OptimalStatistic:
    """Errors in the ephemeris mix the pairs, which then have no estimates of their own."""
    (power, error), no_pairs = estimate, np.empty(0)
    return OptimalStatistic(power, error, power / error, amplitude**2 / error, no_pairs, no_pairs)


def correlation_size(root: FloatArray, correlation: FloatArray) -> tuple[float, float]:
    """The expected S/N ρ of the correlations, and the spectral radius of ΓZ.

    The expansion in the correlations converges only while that radius is below 1.
    """
    cross = ColumnCorrelations.of(correlation).cross
    snr = expected_snr_squared(root, cross) ** 0.5
    return snr, _spectral_radius(root, cross) if snr else 0.0


def _spectral_radius(root: FloatArray, cross: ColumnCorrelations) -> float:
    size = root.shape[0] * root.shape[1]

    def apply(vectors: FloatArray) -> FloatArray:
        spread = root.mT @ vectors.reshape(*root.shape[:2], -1)
        return (root @ cross.mix(spread)).reshape(size, -1)

    if size < DENSE_SPECTRUM_BELOW:
        return float(np.abs(np.linalg.eigvalsh(apply(np.eye(size)))).max())
    operator = LinearOperator((size, size), matvec=apply, dtype=float)
    start = np.cos(np.arange(size))  # fixed, so that the result repeats
    return float(abs(eigsh(operator, k=1, v0=start, tol=1e-8, return_eigenvectors=False)[0]))
