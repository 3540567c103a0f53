"""How a method's time grows with the number of pulsars M, once its overheads are set apart."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, stats

from ptalike.constants import FloatArray
from ptalike.inference.calibration import INTERVAL_ENDS

SIZES_IN_SLOPE = 3
REFITS = 400


@dataclass(frozen=True, eq=False)
class Scaling:
    """`seconds` is the fitted curve, and `exponent` the slope at sizes from `exponent_from` on.

    From `onset` on, the highest power of M takes over half of the time. What is unknown is NaN.
    """

    seconds: FloatArray
    exponent: float = np.nan
    exponent_error: float = np.nan
    exponent_from: float = np.nan
    onset: float = np.nan
    onset_lower: float = np.nan
    onset_upper: float = np.nan


def fit_scaling(
    sizes: FloatArray, seconds: FloatArray, power: int | None, rng: np.random.Generator
) -> Scaling:
    """Fit Σ c_k M^k, with c_k ≥ 0 and k up to `power`, to `seconds` of shape (sizes, repeats).

    Repeats at one size share the state of the caches, so errors come from the scatter of the sizes
    about the curve. With too few sizes for the curve, the slope's own line stands in for it.
    An unknown `power` is taken as at most 3, and gets no onset.
    """
    if power is None:
        fit = fit_scaling(sizes, seconds, 3, rng)
        return replace(fit, onset=np.nan, onset_lower=np.nan, onset_upper=np.nan)
    timed = np.isfinite(seconds).all(axis=1)
    if timed.sum() < 2:
        return Scaling(np.full(sizes.size, np.nan))
    used, times = sizes[timed].astype(float), np.median(seconds[timed], axis=1)
    x, y = np.log(used[-SIZES_IN_SLOPE:]), np.log(times[-SIZES_IN_SLOPE:])
    slope, intercept = np.polyfit(x, y, 1)
    onsets = np.full(3, np.nan)
    if used.size > power + 1:
        terms = _polynomial(used, times, power)
        curve = np.polyval(terms, sizes)
        residuals, freedom = np.log(times / curve[timed]), used.size - np.count_nonzero(terms)
        scatter = np.sqrt(residuals @ residuals / freedom)
        noise = scatter * stats.multivariate_t(np.zeros(used.size), df=freedom).rvs(REFITS, rng)
        # A curve with one degree of freedom can draw noise that would overflow.
        refits = [_polynomial(used, times * np.exp(own), power) for own in noise.clip(-5, 5)]
        ends = np.quantile([*map(_onset, refits)], INTERVAL_ENDS, method="nearest")
        onsets = np.array([_onset(terms), *ends])
        onsets[np.isinf(onsets)] = np.nan
    else:
        curve = np.exp(intercept) * sizes**slope
        residuals, freedom = y - intercept - slope * x, x.size - 2
        scatter = np.sqrt(residuals @ residuals / freedom) if freedom else np.nan
    error = stats.t.ppf(INTERVAL_ENDS[1], freedom) * scatter / np.linalg.norm(x - x.mean())
    return Scaling(np.asarray(curve, float), slope, error, used[-x.size], *onsets)


def _polynomial(sizes: FloatArray, times: FloatArray, power: int) -> FloatArray:
    """The coefficients, highest first, that minimise the relative residuals."""
    design = np.vander(sizes, power + 1) / times[:, None]
    scale = np.linalg.norm(design, axis=0)
    return optimize.nnls(design / scale, np.ones(sizes.size))[0] / scale


def _onset(terms: FloatArray) -> float:
    """Where the highest term equals the rest: the one positive root, which is also the largest."""
    if not terms[0]:
        return np.inf
    return max(float(np.abs(np.roots([terms[0], *-terms[1:]])).max()), 1.0)
