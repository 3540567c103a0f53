"""The mean of costly importance weights, from a rough value of each and a few exact ones.

Draws are resampled by their rough weights, and the mean of exact / rough over those corrects the
rough mean. A poor approximation therefore costs exact weights, and biases nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.marginal.weights import Weights

FIRST_EXACT = 12
# The correction's error may be this share of the error that the draws leave anyway, or this small.
ERROR_SHARE = 0.5
SMALL_ERROR = 0.01


@dataclass(frozen=True)
class ScreenedMean:
    """ln of the mean weight, its Monte Carlo error, and the draws' effective number."""

    ln_mean: float
    error: float
    effective_size: float


def screened_mean(
    ln_rough: FloatArray, ln_exact: Callable[[int], float], rng: np.random.Generator
) -> ScreenedMean:
    """`ln_exact` gives the ln weight of the draw with that index."""
    rough, exact, count = Weights(ln_rough), cache(ln_exact), FIRST_EXACT
    while count < ln_rough.size:
        chosen = rough.resample(count, rng)
        ratios = Weights(np.array([exact(draw) for draw in chosen.tolist()]) - ln_rough[chosen])
        if ratios.ln_mean_error <= max(ERROR_SHARE * rough.ln_mean_error, SMALL_ERROR):
            return ScreenedMean(
                rough.ln_mean + ratios.ln_mean,
                float(np.hypot(rough.ln_mean_error, ratios.ln_mean_error)),
                rough.effective_size * ratios.efficiency,
            )
        count *= 3
    weights = Weights(np.array([exact(draw) for draw in range(ln_rough.size)]))
    return ScreenedMean(weights.ln_mean, weights.ln_mean_error, weights.effective_size)
