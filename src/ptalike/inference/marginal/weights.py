"""Importance weights: the evidence that they give, and how far to trust it."""

from contextlib import suppress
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
SHORTEST_TAIL = 20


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
        from arviz_stats.base import array_stats

        # The fit fails where all weights are equal, or where a few hold everything.
        with suppress(ValueError, IndexError), np.errstate(all="ignore"):
            shape = array_stats.pareto_khat(self.normalised[None].copy(), r_eff=1, tail="right")
            if np.isfinite(shape) and np.count_nonzero(self.normalised) >= SHORTEST_TAIL:
                return float(shape)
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
