"""Statistics of many realisations: the EDF, the KS test and p-values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptalike.constants import FloatArray

KS_ONE_PERCENT = 1.63
ONE_SIGMA = special.erf(1 / np.sqrt(2))
BOUND_CONFIDENCE = 0.95


def edf(credible_levels: FloatArray, levels: FloatArray) -> FloatArray:
    """The share of realisations whose truth lies within the credible region of each level."""
    return np.searchsorted(np.sort(credible_levels), levels, side="right") / credible_levels.size


def ks_distance(credible_levels: FloatArray) -> float:
    """The largest distance between their EDF and the uniform one."""
    ordered = np.sort(credible_levels)
    steps = np.linspace(0, 1, ordered.size + 1)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))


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
        return 1 - Proportion(self.trials - self.count, self.trials).upper(confidence)

    def upper(self, confidence: float = (1 + ONE_SIGMA) / 2) -> float:
        if self.count == self.trials:
            return 1.0
        return float(special.betaincinv(self.count + 1, self.trials - self.count, confidence))
