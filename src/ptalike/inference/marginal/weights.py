"""Importance weights: the evidence that they give, and how far to trust it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ptalike.constants import FloatArray, IntArray

# Above this shape the mean of the weights converges too slowly for its error to be known.
HEAVY_TAIL = 0.7
# A tail whose largest weight is within this factor of the mean does no harm, whatever its shape.
HARMLESS_WEIGHT = 10.0
# Nothing is quoted from fewer effective draws, or from a heavy tail in which one holds more.
FEWEST_EFFECTIVE = 100
LARGEST_SHARE = 0.02
SHORTEST_TAIL = 5


@dataclass(frozen=True, eq=False)
class Weights:
    """The mean of exp(`ln_values`) estimates a Bayes factor."""

    ln_values: FloatArray

    @cached_property
    def normalised(self) -> FloatArray:
        return special.softmax(self.ln_values)

    @property
    def ln_mean(self) -> float:
        return float(special.logsumexp(self.ln_values) - np.log(self.ln_values.size))

    @property
    def effective_size(self) -> float:
        """Kish's (Σ w)² / Σ w²."""
        return float(1 / (self.normalised @ self.normalised))

    @property
    def efficiency(self) -> float:
        return self.effective_size / self.ln_values.size

    @property
    def ln_mean_error(self) -> float:
        return float(np.sqrt(max(1 / self.efficiency - 1, 0.0) / (self.ln_values.size - 1)))

    @cached_property
    def tail_shape(self) -> float:
        """The Pareto k of the largest weights; moments of order 1/k and above do not exist."""
        size = self.ln_values.size
        ordered = np.sort(self.normalised)[-int(np.ceil(min(size / 5, 3 * size**0.5))) - 1 :]
        excess = (ordered[1:] - ordered[0]) / ordered[-1]
        excess = excess[excess > 1e-300]
        if excess.size >= SHORTEST_TAIL:
            return _pareto_shape(excess)
        # Either all weights are equal, or a few hold everything.
        return -np.inf if self.efficiency > 0.5 else np.inf

    @property
    def heavy_tailed(self) -> bool:
        largest = self.normalised.max() * self.ln_values.size
        return bool(largest > HARMLESS_WEIGHT and self.tail_shape > HEAVY_TAIL)

    @property
    def reliable(self) -> bool:
        dominated = self.heavy_tailed and self.normalised.max() > LARGEST_SHARE
        return self.effective_size >= FEWEST_EFFECTIVE and not dominated

    def meet(self, target: int) -> bool:
        return self.effective_size >= target and not self.heavy_tailed

    def resample(self, count: int, rng: np.random.Generator) -> IntArray:
        """Indices of equal weight, by systematic resampling, in random order."""
        cumulative = np.cumsum(self.normalised)
        places = (rng.random() + np.arange(count)) / count * cumulative[-1]
        return rng.permutation(np.searchsorted(cumulative, places))


def _pareto_shape(excess: FloatArray) -> float:
    """Zhang and Stephens's estimate from sorted excesses: a profile likelihood's mean."""
    size, n_trials = excess.size, 30 + int(excess.size**0.5)
    spread = 1 - np.sqrt(n_trials / (np.arange(n_trials) + 0.5))
    slopes = 1 / excess[-1] + spread / (3 * excess[int(size / 4 + 0.5) - 1])
    slopes = slopes[slopes != 0]
    shapes = np.log1p(-np.outer(slopes, excess)).mean(axis=1)
    slope = special.softmax(size * (np.log(-slopes / shapes) - shapes - 1)) @ slopes
    # Ten imagined values at ½ steady a short tail.
    return float((np.log1p(-slope * excess).sum() + 5) / (size + 10))
