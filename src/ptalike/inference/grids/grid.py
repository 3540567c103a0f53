"""A grid over γ and amplitude, with its prior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.config.grid import GridSettings
from ptalike.constants import FloatArray


def trapezoid_weights(points: int) -> FloatArray:
    """Each point's share of a uniform prior: the end points stand for half a cell."""
    weights = np.ones(points)
    weights[[0, -1]] = 0.5
    return weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Grid:
    """Values on the grid have shape (gamma, amplitude). The prior is uniform over the axes."""

    settings: GridSettings

    @property
    def logarithmic(self) -> bool:
        return self.settings.amplitude is None

    @cached_property
    def gammas(self) -> FloatArray:
        return np.linspace(*self.settings.gamma)

    @cached_property
    def axis(self) -> FloatArray:
        """The evenly spaced amplitude coordinate: A, or log10 A."""
        return np.linspace(*self.settings.amplitude_axis)

    @cached_property
    def amplitudes(self) -> FloatArray:
        return 10**self.axis if self.logarithmic else self.axis

    @property
    def shape(self) -> tuple[int, int]:
        return self.gammas.size, self.axis.size

    @cached_property
    def prior_mass(self) -> FloatArray:
        return np.outer(*map(trapezoid_weights, self.shape))

    def describe_prior(self, logarithmic: bool | None = None) -> str:
        """The prior in words, or the one over the same range that is uniform in the other axis."""
        low, high = self.amplitudes[[0, -1]]
        if self.logarithmic if logarithmic is None else logarithmic:
            amplitude = _uniform("log10 A", np.log10(low), np.log10(high))
        else:
            amplitude = _uniform("A", low, high)
        return f"{amplitude}, {_uniform('gamma', *self.gammas[[0, -1]])}"

    def on_axis(self, amplitude: float) -> float:
        """A, or log10 A, which stays finite at A = 0."""
        return float(np.log10(max(amplitude, 1e-300))) if self.logarithmic else amplitude

    def nearest(self, amplitude: float, gamma: float) -> tuple[int, int]:
        coordinate = self.on_axis(amplitude)
        return int(abs(self.gammas - gamma).argmin()), int(abs(self.axis - coordinate).argmin())

    def draw(self, rng: np.random.Generator) -> tuple[float, float]:
        """(A, γ) from the prior, anywhere between the grid's points."""
        coordinate = rng.uniform(self.axis[0], self.axis[-1])
        gamma = rng.uniform(self.gammas[0], self.gammas[-1])
        return 10**coordinate if self.logarithmic else coordinate, gamma


def _uniform(name: str, low: float, high: float) -> str:
    return f"{name} = {low:g}" if low == high else f"uniform in {name} over [{low:g}, {high:g}]"
