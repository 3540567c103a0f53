"""Each pair's estimate of its correlation, and least-squares fits to all of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ptalike.config.search import MOST_PULSARS
from ptalike.constants import BoolArray, FloatArray
from ptalike.model.correlation import correlation_matrix, separations
from ptalike.solvers.optimal_statistic import OptimalStatistic, optimal_statistics
from ptalike.solvers.pair_covariance import pair_covariance
from ptalike.solvers.svd import svd

# Shapes cannot be told apart once fitting them together multiplies a variance by more than this.
MOST_INFLATION = 1e3
# A shape whose weighted root mean square is below this vanishes on the array.
FAINTEST_SHAPE = 1e-6


class Unmeasurable(Exception):
    """The array cannot give one of the results. The message says why; the others still stand."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """`weights` times the pairs. `expected` is its mean under the assumed background."""

    weights: FloatArray
    value: FloatArray
    covariance: FloatArray
    expected: FloatArray

    @classmethod
    def withheld(cls, count: int) -> "Estimate":
        blank = np.full((count, count), np.nan)
        return cls(np.empty((count, 0)), blank[0], blank, blank[0])

    @property
    def error(self) -> FloatArray:
        return np.sqrt(self.covariance.diagonal())


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of pulsars that were filtered with a common process: their Y and whitened data.

    Powers are in units of that process's, so a pair's value estimates ζ itself if the process is
    all correlated. Pairs with no data are left out.
    """

    root: FloatArray
    data: FloatArray
    positions: FloatArray

    @cached_property
    def correlation(self) -> FloatArray:
        return correlation_matrix("hd", self.positions)

    @cached_property
    def response(self) -> FloatArray:
        return self.root.mT @ self.root

    @cached_property
    def statistic(self) -> OptimalStatistic:
        return optimal_statistics(self.root, self.data[:, :, None], self.correlation, 1.0)[0]

    @cached_property
    def measured(self) -> BoolArray:
        return np.isfinite(self.statistic.pair_error)

    @cached_property
    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices of each pair's two pulsars."""
        first, second = np.triu_indices(len(self.positions), 1)
        return first[self.measured], second[self.measured]

    @cached_property
    def values(self) -> FloatArray:
        return self.statistic.pair_correlation[self.measured]

    @cached_property
    def null_errors(self) -> FloatArray:
        """With no correlations, under which the pairs are uncorrelated too."""
        return self.statistic.pair_error[self.measured]

    @cached_property
    def angles(self) -> FloatArray:
        return separations(self.positions)[self.members]

    @property
    def has_covariance(self) -> bool:
        return len(self.positions) <= MOST_PULSARS

    @cached_property
    def covariance(self) -> FloatArray:
        """Of `values`, if the common process is a Hellings-Downs background."""
        if not self.has_covariance:
            raise Unmeasurable(
                f"the covariance between pairs is built for at most {MOST_PULSARS} pulsars, as its "
                f"memory grows with their fourth power, and the array has {len(self.positions)}"
            )
        covariance = pair_covariance(self.response, self.correlation)
        if not self.measured.all():
            covariance = covariance[np.ix_(self.measured, self.measured)]
        covariance *= self.null_errors**2
        covariance *= self.null_errors[:, None] ** 2
        return covariance

    @cached_property
    def amplitude(self) -> Estimate:
        """The Hellings-Downs power."""
        return self.fit({"hd": self.correlation})

    def estimate(self, weights: FloatArray) -> Estimate:
        """`weights` has shape (estimates, pairs)."""
        covariance = weights @ self.covariance @ weights.T
        expected = weights @ self.correlation[self.members]
        return Estimate(weights, weights @ self.values, covariance, expected)

    def fit(self, shapes: Mapping[str, FloatArray]) -> Estimate:
        """The powers of these matrices between pulsars, by generalised least squares."""
        self.require_distinct(shapes)
        design = self._design(shapes)
        solved = linalg.cho_solve(self._factor, design, check_finite=False)
        return self.estimate(np.linalg.solve(design.T @ solved, solved.T))

    def require_distinct(self, shapes: Mapping[str, FloatArray]) -> None:
        """Refuse shapes that the array cannot measure all at once."""
        names, count = np.array(list(shapes)), self.values.size
        if count <= names.size and names.size > 1:
            raise Unmeasurable(
                f"too few pairs: {names.size} shapes need at least {names.size + 1}, and the "
                f"array has {count}"
            )
        weighted = self._design(shapes) / self.null_errors[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        if (faint := norms < FAINTEST_SHAPE * np.linalg.norm(1 / self.null_errors)).any():
            raise Unmeasurable(f"{_listed(names[faint])} is zero at all of this array's angles")
        _, singular, directions = svd(weighted / norms)
        inflation = np.square(directions / np.maximum(singular, 1e-12)[:, None]).sum(axis=0)
        if (confused := inflation > MOST_INFLATION).any():
            raise Unmeasurable(
                f"this array cannot tell {_listed(names[confused])} apart from the other shapes, "
                "as its well-measured pairs lie at too few angles"
            )

    def joint_snr(self, shapes: Mapping[str, FloatArray]) -> FloatArray:
        """Each power over its error, when they are fitted together assuming no correlations."""
        weights = np.linalg.pinv(self._design(shapes) / self.null_errors[:, None])
        return weights @ (self.values / self.null_errors) / np.linalg.norm(weights, axis=1)

    def snr_without_each(self) -> FloatArray:
        """The statistic's S/N with one pulsar left out; NaN where that leaves no pair."""
        size, template = len(self.positions), self.correlation[self.members] / self.null_errors
        terms = np.zeros((2, size, size))
        terms[:, *self.members] = template * self.values / self.null_errors, template**2
        # Summed afresh, since one pulsar may hold all but a rounding error of the total.
        others = 1 - np.eye(size)
        signal, variance = ((others @ terms) * others).sum(axis=2)
        return signal / np.sqrt(np.where(variance > 0, variance, np.nan))

    @cached_property
    def _factor(self) -> tuple[FloatArray, bool]:
        return linalg.cho_factor(self.covariance, check_finite=False)

    def _design(self, shapes: Mapping[str, FloatArray]) -> FloatArray:
        return np.column_stack([shape[self.members] for shape in shapes.values()])


def legendre_shapes(positions: FloatArray, highest: int) -> dict[str, FloatArray]:
    """P_l(cos ξ) for l = 0 … `highest`."""
    values = np.polynomial.legendre.legvander(np.cos(separations(positions)), highest).astype(float)
    return {f"l = {degree}": values[:, :, degree] for degree in range(highest + 1)}


def _listed(names: np.ndarray) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
