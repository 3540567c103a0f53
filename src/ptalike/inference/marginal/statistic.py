"""The optimal statistic at each draw of the noise."""

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.array import TabledArray
from ptalike.solvers.optimal_statistic import OptimalStatistic

# Stands for A = 0, at which x / A and Z / A² have finite limits.
FAINTEST_AMPLITUDE = 1e-30


def statistic_at(
    array: TabledArray, correlation: FloatArray, amplitude: float, gamma: float, nodes: IntArray
) -> OptimalStatistic:
    """With this red noise in the weights, and common noise of this amplitude and γ."""
    power = max(amplitude, FAINTEST_AMPLITUDE) ** 2
    state = array.state(power * array.background.fourier.variances(gamma), nodes)
    pairs = np.triu_indices(len(correlation), 1)
    response = state.response.reshape(len(correlation), -1) / power
    weights = (response @ response.T)[pairs]
    products = (state.filtered @ state.filtered.T)[pairs] / power
    information = float(correlation[pairs] ** 2 @ weights)
    overlap = float(correlation[pairs] @ products)
    measured = weights > 0
    weights = np.where(measured, weights, 1.0)
    return OptimalStatistic(
        amplitude_squared=overlap / information,
        amplitude_squared_error=information**-0.5,
        snr=overlap / information**0.5,
        expected_snr=amplitude**2 * information**0.5,
        pair_correlation=products / weights,
        pair_error=np.where(measured, weights**-0.5, np.inf),
    )
