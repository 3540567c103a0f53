"""The posterior on a grid: evidence, estimates, credible regions and limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid, trapezoid_weights


@dataclass(frozen=True, eq=False)
class Posterior:
    """`ln_likelihood` is the ratio to noise only, shape (gamma, amplitude)."""

    grid: Grid
    ln_likelihood: FloatArray

    @cached_property
    def _unnormalised(self) -> FloatArray:
        return np.exp(self.ln_likelihood - self.ln_likelihood.max()) * self.grid.prior_mass

    @cached_property
    def mass(self) -> FloatArray:
        """Each grid point's posterior probability."""
        return self._unnormalised / self._unnormalised.sum()

    @property
    def ln_bayes_factor(self) -> float:
        """Against noise only, by the trapezoid rule."""
        return float(self.ln_likelihood.max() + np.log(self._unnormalised.sum()))

    @cached_property
    def peak(self) -> tuple[int, int]:
        row, column = np.unravel_index(self.ln_likelihood.argmax(), self.grid.shape)
        return int(row), int(column)

    @property
    def maximum(self) -> tuple[float, float]:
        """(A, γ) at the grid point of greatest likelihood."""
        return float(self.grid.amplitudes[self.peak[1]]), float(self.grid.gammas[self.peak[0]])

    def credible_level(self, amplitude: float, gamma: float) -> float:
        """The mass of the grid points denser than the one nearest (A, γ): the paper's rule."""
        at_truth = self.ln_likelihood[self.grid.nearest(amplitude, gamma)]
        return min(float(self.mass[self.ln_likelihood > at_truth].sum()), 1.0)

    def credible_levels(self) -> FloatArray:
        """The credible level of every grid point. It is below p in the region of mass p."""
        order = np.argsort(-self.ln_likelihood, axis=None)
        falling = -self.ln_likelihood.ravel()[order]
        enclosed = np.concatenate([[0.0], np.cumsum(self.mass.ravel()[order])])
        return np.minimum(enclosed[np.searchsorted(falling, -self.ln_likelihood)], 1.0)

    def amplitude_density(self, logarithmic_prior: bool | None = None) -> FloatArray:
        """The marginal density along the grid's amplitude axis, scaled to a peak of 1."""
        density = self.mass.sum(axis=0) / trapezoid_weights(self.grid.shape[1])
        if logarithmic_prior is False and self.grid.logarithmic:
            density = density * self.grid.amplitudes
        elif logarithmic_prior and not self.grid.logarithmic:
            if self.grid.amplitudes[0] == 0:
                raise InputError("a prior uniform in log A needs a grid that starts above A = 0")
            density = density / self.grid.amplitudes
        return density / density.max()

    def gamma_density(self) -> FloatArray:
        density = self.mass.sum(axis=1) / trapezoid_weights(self.grid.shape[0])
        return density / density.max()

    def upper_limit(self, level: float, logarithmic_prior: bool | None = None) -> float:
        """The amplitude below which `level` of the posterior lies, marginalised over γ."""
        limit = _quantile(self.grid.axis, self.amplitude_density(logarithmic_prior), level)
        return 10**limit if self.grid.logarithmic else limit

    def moments(self, values: FloatArray) -> tuple[float, float]:
        """The posterior mean and standard deviation of `values`, which broadcast to the grid."""
        mean = float((self.mass * values).sum())
        return mean, float(np.sqrt((self.mass * (values - mean) ** 2).sum()))


def _quantile(axis: FloatArray, density: FloatArray, level: float) -> float:
    """Invert the integral of a density that is linear between the points."""
    if axis.size == 1:
        return float(axis[0])
    cumulative = np.concatenate([[0.0], np.cumsum((density[1:] + density[:-1]) / 2)])
    cell = int(np.searchsorted(cumulative, level * cumulative[-1])) - 1
    rest = level * cumulative[-1] - cumulative[cell]
    left, slope = density[cell], density[cell + 1] - density[cell]
    fraction = 2 * rest / (left + np.sqrt(max(left**2 + 2 * slope * rest, 0.0)))
    return float(axis[cell] + fraction * (axis[1] - axis[0]))
