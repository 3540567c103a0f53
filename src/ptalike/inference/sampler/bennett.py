"""Bennett's acceptance ratio: of two normalising constants, from draws of both densities."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ptalike.constants import FloatArray
from ptalike.inference.sampler.diagnostics import effective_sizes

# With fewer effective draws where both densities have mass, the error itself is unreliable.
FEWEST_OVERLAPPING = 20
LARGEST_ERROR = 0.5


@dataclass(frozen=True)
class BayesFactor:
    """ln B and its Monte Carlo error. Both are NaN where there is a `refusal`."""

    ln_value: float
    error: float
    refusal: str = ""

    @classmethod
    def refused(cls, reason: str) -> "BayesFactor":
        return cls(np.nan, np.nan, reason)

    def __sub__(self, other: "BayesFactor") -> "BayesFactor":
        """For independent estimates."""
        error = float(np.hypot(self.error, other.error))
        return BayesFactor(self.ln_value - other.ln_value, error, self.refusal or other.refusal)


def acceptance_ratio(first: FloatArray, second: FloatArray, pair: str) -> BayesFactor:
    """Of the first density over the second. `pair` names them.

    Both arguments are ln of the ratio of the unnormalised densities, shape (chains, draws): at
    draws of the first, and of the second.
    """
    # Each side counts for its effective number of draws.
    balance = np.log(_effective(first) / _effective(second))

    def terms(ln_ratio: float) -> tuple[FloatArray, FloatArray]:
        shift = ln_ratio - balance
        return special.log_expit(shift - first), special.log_expit(second - shift)

    def mismatch(ln_ratio: float) -> float:
        left, right = (special.logsumexp(each, b=1 / each.size) for each in terms(ln_ratio))
        return left - right + balance

    reach = 10 + abs(balance)
    low, high = min(first.min(), second.min()) - reach, max(first.max(), second.max()) + reach
    ln_ratio = optimize.brentq(mismatch, low, high, xtol=1e-6, maxiter=1000)
    variance, overlapping = 0.0, np.inf
    for each in terms(ln_ratio):
        scaled = np.exp(each - each.max())
        count = _effective(scaled)
        variance += scaled.var() / scaled.mean() ** 2 / count
        overlapping = min(overlapping, count * np.exp(each).mean())
    if overlapping < FEWEST_OVERLAPPING or variance > LARGEST_ERROR**2:
        return BayesFactor.refused(
            f"{pair} overlap in only {overlapping:.0f} effective draws, and {FEWEST_OVERLAPPING} "
            "are needed; more samples may help"
        )
    return BayesFactor(float(ln_ratio), float(np.sqrt(variance)))


def _effective(values: FloatArray) -> float:
    if np.ptp(values) == 0:
        return values.size
    return min(effective_sizes(values[:, :, None], "mean").item(), values.size)
