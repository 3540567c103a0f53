"""The optimal cross-correlation statistic, and the size of the correlations' effect."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ptalike.constants import FloatArray
from ptalike.solvers.expansion import cross_correlation
from ptalike.solvers.modes import Modes

DENSE_SPECTRUM_BELOW = 200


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


class StatisticWeights:
    """The statistic's weights, which assume common noise of `amplitude`. That may be zero."""

    def __init__(self, modes: Modes, correlation: FloatArray, amplitude: float) -> None:
        self.modes, self.amplitude = modes, amplitude
        self.pairs = np.triu_indices(len(correlation), 1)
        self.expected = correlation[self.pairs]
        # These give x / A and Z / A², which stay finite as A goes to zero.
        self.filter = modes.signal.mT / (1 + amplitude**2 * modes.strength)[:, None, :]
        response = (self.filter @ modes.signal).reshape(len(correlation), -1)
        self.weights = (response @ response.T)[self.pairs]

    def apply(self, data: FloatArray) -> OptimalStatistic:
        """The statistic of one data vector."""
        x = (self.filter @ self.modes.coefficients(data[:, None]))[:, :, 0]
        products = (x @ x.T)[self.pairs]
        information = float(self.expected**2 @ self.weights)
        measured = self.weights > 0
        weights = np.where(measured, self.weights, 1.0)
        return OptimalStatistic(
            amplitude_squared=float(self.expected @ products) / information,
            amplitude_squared_error=information**-0.5,
            snr=float(self.expected @ products) / information**0.5,
            expected_snr=self.amplitude**2 * information**0.5,
            pair_correlation=products / weights,
            pair_error=np.where(measured, weights**-0.5, np.inf),
        )


def spectral_radius(modes: Modes, correlation: FloatArray, amplitude: float) -> float:
    """The spectral radius of ΓZ. The expansion in the correlations converges only below 1."""
    root, cross = modes.response_root(amplitude), cross_correlation(correlation)
    if not (root.any() and cross.any()):
        return 0.0
    size = modes.strength.size

    def apply(vectors: FloatArray) -> FloatArray:
        spread = root.mT @ vectors.reshape(*modes.strength.shape, -1)
        return (root @ np.tensordot(cross, spread, axes=1)).reshape(size, -1)

    if size < DENSE_SPECTRUM_BELOW:
        return float(np.abs(np.linalg.eigvalsh(apply(np.eye(size)))).max())
    operator = LinearOperator((size, size), matvec=apply, dtype=float)
    start = np.cos(np.arange(size))  # fixed, so that the result repeats
    return float(abs(eigsh(operator, k=1, v0=start, tol=1e-8, return_eigenvectors=False)[0]))
