"""Statistics of many realisations: the EDF, the KS test and p-values."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # its submodules load when first used, and scipy.stats is slow to

from ptalike.constants import FloatArray

KS_ONE_PERCENT = 1.63
ONE_SIGMA = math.erf(1 / math.sqrt(2))
BOUND_CONFIDENCE = 0.95


def edf(credible_levels: FloatArray, levels: FloatArray) -> FloatArray:
    """The share of realisations whose truth lies within the credible region of each level."""
    return np.searchsorted(np.sort(credible_levels), levels, side="right") / credible_levels.size


def ks_distance(credible_levels: FloatArray) -> float:
    """The largest distance between their EDF and the uniform one."""
    return float(
        scipy.stats.ks_1samp(credible_levels, scipy.stats.uniform.cdf, method="asymp").statistic
    )


def ks_bound(realisations: int) -> float:
    """The distance that a uniform sample exceeds 1% of the time."""
    return float(KS_ONE_PERCENT / np.sqrt(realisations))


@dataclass(frozen=True)
class Proportion:
    """`count` of `trials`, with its Clopper-Pearson limits."""

    count: int
    trials: int

    @property
    def value(self) -> float:
        return self.count / self.trials

    def lower(self, confidence: float = (1 + ONE_SIGMA) / 2) -> float:
        return self._interval("greater", confidence).low

    def upper(self, confidence: float = (1 + ONE_SIGMA) / 2) -> float:
        return self._interval("less", confidence).high

    def _interval(self, side: str, confidence: float) -> Any:
        test = scipy.stats.binomtest(self.count, self.trials, alternative=side)
        return test.proportion_ci(confidence)
