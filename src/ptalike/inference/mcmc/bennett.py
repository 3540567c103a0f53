"""Bennett's acceptance ratio estimates a ratio of two evidences from draws of both posteriors."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.diagnostics import effective_sizes

# With fewer effective draws where both densities have mass, the error itself is unreliable.
FEWEST_OVERLAPPING = 20


@dataclass(frozen=True)
class BayesFactor:
    """ln B and its Monte Carlo error. Both are NaN where there is a `refusal`."""

    ln_value: float
    error: float
    refusal: str = ""

    @classmethod
    def refused(cls, reason: str) -> "BayesFactor":
        return cls(np.nan, np.nan, reason)

    def __add__(self, other: "BayesFactor") -> "BayesFactor":
        return self - (BayesFactor(0, 0) - other)

    def __sub__(self, other: "BayesFactor") -> "BayesFactor":
        """For independent estimates."""
        error = float(np.hypot(self.error, other.error))
        return BayesFactor(self.ln_value - other.ln_value, error, self.refusal or other.refusal)


@dataclass(frozen=True, eq=False)
class AcceptanceRatio:
    """`ln_ratio` is ln of the first density's normalising constant over the second's.

    `ln_chances` holds, for the draws of each density, ln of the chance that a draw would be
    attributed to the other one. Bennett's estimate is the ratio at which the two balance.
    """

    ln_ratio: float
    ln_chances: tuple[FloatArray, FloatArray]

    @classmethod
    def solve(cls, first: FloatArray, second: FloatArray, balance: float = 0) -> "AcceptanceRatio":
        """Both arguments are ln of the first unnormalised density over the second, at draws of the
        first and of the second. `balance` is ln of the ratio of their numbers of effective draws.
        """

        def ln_chances(ln_ratio: float) -> tuple[FloatArray, FloatArray]:
            shift = ln_ratio - balance
            return special.log_expit(shift - first), special.log_expit(second - shift)

        def mismatch(ln_ratio: float) -> float:
            left, right = map(_ln_mean, ln_chances(ln_ratio))
            return left - right + balance

        reach = 10 + abs(balance)
        low, high = min(first.min(), second.min()) - reach, max(first.max(), second.max()) + reach
        ln_ratio = optimize.brentq(mismatch, low, high, xtol=1e-6, maxiter=1000)
        return cls(float(ln_ratio), ln_chances(ln_ratio))

    @property
    def overlap(self) -> float:
        """With a `balance` of 0, this is ½ for equal densities and 0 for disjoint ones."""
        return float(np.exp(self.ln_chances[0]).mean())

    def jackknife_shifts(self) -> FloatArray:
        """The change in `ln_ratio` on leaving out each row of both sets, by one Newton step."""
        # The floors keep the shift finite where one row holds all the weight, or the sets coincide.
        change, slope = np.zeros(len(self.ln_chances[0])), 0.0
        for sign, ln_chances in zip((-1, 1), self.ln_chances, strict=True):
            shares = special.softmax(ln_chances, axis=None)
            change += sign * np.log(np.maximum(1 - shares.sum(axis=1), 1e-6))
            slope += 1 - float(np.vdot(shares, np.exp(ln_chances)))
        return change / max(slope, 0.1)


def acceptance_ratio(first: FloatArray, second: FloatArray, pair: str) -> BayesFactor:
    """`AcceptanceRatio` from chains, shape (chains, draws), with its error. `pair` names them."""
    ratio = AcceptanceRatio.solve(first, second, balance_of(first, second))
    variance, overlapping = 0.0, np.inf
    for each in ratio.ln_chances:
        scaled = np.exp(each - each.max())
        count = _effective(scaled)
        variance += scaled.var() / scaled.mean() ** 2 / count
        overlapping = min(overlapping, count * np.exp(each).mean())
    if overlapping < FEWEST_OVERLAPPING:
        return BayesFactor.refused(
            f"{pair} overlap in only {overlapping:.0f} effective draws, and {FEWEST_OVERLAPPING} "
            "are needed; more samples may help"
        )
    return BayesFactor(ratio.ln_ratio, float(np.sqrt(variance)))


def balance_of(first: FloatArray, second: FloatArray) -> float:
    """ln of the ratio of the two sets' effective sample sizes."""
    return float(np.log(_effective(first) / _effective(second)))


def correction(
    rough: tuple[FloatArray, FloatArray], exact: tuple[FloatArray, FloatArray], balance: float
) -> BayesFactor:
    """The change in ln B when approximate likelihoods are replaced by exact ones.

    `rough` and `exact` each hold the two arguments of `AcceptanceRatio.solve`, at the same draws.
    All four arrays have one length. The draws are so few that they count as independent.
    """
    before, after = (
        AcceptanceRatio.solve(first[:, None], second[:, None], balance)
        for first, second in (rough, exact)
    )
    error = np.linalg.norm(after.jackknife_shifts() - before.jackknife_shifts())
    return BayesFactor(after.ln_ratio - before.ln_ratio, float(error))


def _ln_mean(ln_values: FloatArray) -> float:
    """ln of the mean of exp. SciPy's logsumexp is slower, and this runs thousands of times."""
    peak = ln_values.max()
    return float(peak + np.log(np.exp(ln_values - peak).mean()))


def _effective(values: FloatArray) -> float:
    if np.ptp(values) == 0:
        return values.size
    return min(effective_sizes(values[:, :, None], "mean").item(), values.size)
