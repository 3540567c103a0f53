"""Statistics of many realisations: the EDF, the KS test, p-values and detection probabilities."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # its submodules load when first used, and scipy.stats is slow to

from ptalike.constants import BoolArray, FloatArray

KS_ONE_PERCENT = 1.63
ONE_SIGMA = math.erf(1 / math.sqrt(2))
BOUND_CONFIDENCE = 0.95
# The shares below the two ends of a 68% interval.
INTERVAL_ENDS = ((1 - ONE_SIGMA) / 2, (1 + ONE_SIGMA) / 2)
THRESHOLDS_AVERAGED = 200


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


def share_interval(passed: FloatArray | BoolArray) -> FloatArray:
    """Both ends of the 68% interval of the mean of 0s and 1s along the last axis. NaN stays NaN."""
    counts = passed.sum(axis=-1)
    ends = np.full((2, *counts.shape), np.nan)
    for index, count in np.ndenumerate(counts):
        if np.isfinite(count):
            share = Proportion(int(count), passed.shape[-1])
            ends[:, *index] = share.lower(), share.upper()
    return ends


@dataclass(frozen=True, eq=False)
class Detections:
    """A statistic's samples with and without a signal. The threshold is the `rank`-th largest null.

    The intervals are for the true threshold at this false-alarm probability, and for the chance
    that a signal passes it. They assume nothing of the two distributions.
    """

    signal: FloatArray
    null: FloatArray
    rank: int

    @property
    def false_alarm_probability(self) -> float:
        """A new null realisation beats the k-th largest of n with probability k / (n + 1)."""
        return self.rank / (self.null.size + 1)

    @property
    def threshold(self) -> float:
        return float(self._falling[self.rank - 1])

    @property
    def probability(self) -> float:
        return float((self.signal > self.threshold).mean())

    def threshold_interval(self) -> tuple[float, float]:
        """An end that lies beyond all the null samples is NaN."""
        ranks = self._true_rank(np.array(INTERVAL_ENDS))
        known = np.arange(1, self.null.size + 1)
        upper, lower = np.interp(ranks, known, self._falling, left=np.nan, right=np.nan)
        return float(lower), float(upper)

    def probability_interval(self) -> tuple[float, float]:
        """Clopper-Pearson's beta distributions, averaged over where the true threshold may lie."""
        trials = self.signal.size
        above = trials - np.searchsorted(np.sort(self.signal), self._falling, side="right")
        ranks = self._true_rank((np.arange(THRESHOLDS_AVERAGED) + 0.5) / THRESHOLDS_AVERAGED)
        counts = np.interp(ranks, np.arange(above.size + 2), [0, *above, trials])
        return _lower_limit(counts, trials), 1 - _lower_limit(trials - counts, trials)

    @cached_property
    def _falling(self) -> FloatArray:
        return np.sort(self.null)[::-1]

    def _true_rank(self, levels: FloatArray) -> FloatArray:
        """Quantiles of the true threshold's rank. A binomial number j of null samples exceed it,
        and its rank is then taken as uniform between j and j + 1."""
        exceeding = scipy.stats.binom(self.null.size, self.false_alarm_probability)
        whole = exceeding.ppf(levels)
        return whole + (levels - exceeding.cdf(whole - 1)) / exceeding.pmf(whole)


def _lower_limit(counts: FloatArray, trials: int) -> float:
    """The lower end of a 68% interval, for equally likely counts. A count of 0 puts it at 0."""
    some = counts[counts > 0]

    def excess(share: float) -> float:
        below = scipy.special.betainc(some, trials - some + 1, share).sum()
        return float((below + counts.size - some.size) / counts.size - INTERVAL_ENDS[0])

    return float(scipy.optimize.brentq(excess, 0, 1)) if excess(0) < 0 else 0.0
