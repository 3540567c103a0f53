"""The correlation against angle, binned with the covariance between pairs, and cosmic variance."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.correlations.pairs import Estimate, Pairs, Unmeasurable
from ptalike.model.correlation import hellings_downs

FEWEST_PAIRS_IN_BIN = 3
# The terms of the cosmic variance fall as l⁻⁷.
HIGHEST_DEGREE = 40


@dataclass(frozen=True, eq=False)
class Curve:
    """Each bin's angle in radians, its number of pairs, and its correlation at that angle."""

    angles: FloatArray
    counts: IntArray
    estimate: Estimate

    @property
    def chi_squared(self) -> float:
        """Against the Hellings-Downs curve that fits the bins best."""
        factor = np.linalg.cholesky(self.estimate.covariance)
        value, shape = np.linalg.solve(factor, np.c_[self.estimate.value, self.estimate.expected]).T
        return float(np.square(value - shape * (shape @ value) / (shape @ shape)).sum())


def binned_curve(pairs: Pairs, most_bins: int) -> Curve:
    """Bins of equal count, each with the least-variance weights C⁻¹1 / 1ᵀC⁻¹1.

    That is Allen and Romano's (2023) estimator for a narrow bin. Their form for a wide bin fits
    the Hellings-Downs shape inside it, and so puts a bin near one of the curve's zeros on the curve
    whatever the data. Here the fitted curve only supplies the small difference between its mean
    over the bin and its value at the bin's angle, which removes the bias of a wide bin.
    """
    count = pairs.values.size
    if count < FEWEST_PAIRS_IN_BIN:
        raise Unmeasurable(
            f"too few pairs: a bin needs {FEWEST_PAIRS_IN_BIN}, and the array has {count}"
        )
    order = np.argsort(pairs.angles, kind="stable")
    bins = np.array_split(order, min(most_bins, count // FEWEST_PAIRS_IN_BIN))
    weights, angles = np.zeros((len(bins), count)), np.empty(len(bins))
    for index, inside in enumerate(bins):
        factor = linalg.cho_factor(pairs.covariance[np.ix_(inside, inside)])
        solved = linalg.cho_solve(factor, np.ones(inside.size))
        weights[index, inside] = solved / solved.sum()
        # Some weights may be negative.
        angles[index] = np.clip(weights[index] @ pairs.angles, *pairs.angles[inside[[0, -1]]])
    bend = hellings_downs(angles) - weights @ hellings_downs(pairs.angles)
    weights += bend[:, None] * pairs.amplitude.weights
    return Curve(angles, np.array([inside.size for inside in bins]), pairs.estimate(weights))


def cosmic_deviation(response: FloatArray, angles: FloatArray) -> FloatArray:
    """The scatter about the curve, between universes, that endless pulsars like these would leave.

    One Gaussian field on the sky gives a variance of Σ 2 (2l + 1) C_l² P_l², where Hellings-Downs
    is Σ (2l + 1) C_l P_l. The array averages over the fields of the frequencies that it weights.
    """
    total = response.sum(axis=0)
    weighting = total @ total - (response @ response).sum(axis=0)
    fields = np.trace(weighting) ** 2 / np.vdot(weighting, weighting)
    degree = np.arange(2.0, HIGHEST_DEGREE + 1)
    power = 1.5 / ((degree + 2) * (degree + 1) * degree * (degree - 1))
    legendre = np.polynomial.legendre.legvander(np.cos(angles), HIGHEST_DEGREE)[:, 2:]
    return np.sqrt(legendre**2 @ (2 * (2 * degree + 1) * power**2) / fields)
