"""One pulsar's ln L at every noise node, interpolated over the background's grid.

ln L is smooth where its integral over the noise is not, so interpolation comes first.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import YEAR, FloatArray, IntArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.interpolation import (
    PIVOT_CYCLES,
    STENCIL,
    chebyshev_nodes,
    chebyshev_weights,
    stencil_weights,
)
from ptalike.inference.marginal.quadrature import QUIET, NoiseCases, ln_weighted_sum
from ptalike.memory import require_memory
from ptalike.model.bases import FourierBasis
from ptalike.model.spectra.power_law import unit_variances

# The step in ln P at a tolerance of 0.01.
POWER_SPACING = 0.6


@dataclass(frozen=True, eq=False)
class Background:
    """The background's grid and frequencies. P is its power at a pivot frequency."""

    grid: Grid
    fourier: FourierBasis

    @cached_property
    def _ln_pivot(self) -> float:
        frequencies = self.fourier.frequencies
        return float(np.log(min(PIVOT_CYCLES * frequencies[0], frequencies[-1]) * YEAR))

    @cached_property
    def ln_powers(self) -> FloatArray:
        """ln P at each grid point. A = 0 takes the value of the next amplitude."""
        amplitudes = self.grid.amplitudes
        positive = np.maximum(amplitudes, amplitudes[amplitudes > 0][0])
        return 2 * np.log(positive) - self.grid.gammas[:, None] * self._ln_pivot

    def unit_variances(self, gamma: float) -> FloatArray:
        """φ at P = 1."""
        return unit_variances(self.fourier, gamma) * np.exp(gamma * self._ln_pivot)

    def variances(self, point: int) -> FloatArray:
        """φ at a point of the flattened grid."""
        row, column = divmod(point, self.grid.shape[1])
        return self.grid.amplitudes[column] ** 2 * unit_variances(
            self.fourier, self.grid.gammas[row]
        )

    def row_powers(self, row: int) -> FloatArray:
        return np.exp(self.ln_powers[row]) * (self.grid.amplitudes > 0)


@dataclass(frozen=True, eq=False)
class Surface:
    """`values` + `offset` is ln L, shape (γ nodes, power nodes, noise cases).

    `plain` + `offset` is ln L with no background. Single precision lets a whole array's surfaces
    share the memory; the offset keeps the values that matter small.
    """

    background: Background
    gamma_weights: NDArray[np.floating]
    ln_powers: FloatArray
    values: NDArray[np.floating]
    plain: FloatArray
    offset: float

    def row(self, row: int, columns: IntArray) -> FloatArray:
        """ln L − `offset` at some amplitudes of one row of the grid: (columns, noise cases)."""
        step = self.ln_powers[1] - self.ln_powers[0]
        position = (self.background.ln_powers[row, columns] - self.ln_powers[0]) / step
        places, weights = stencil_weights(np.maximum(position, STENCIL // 2 - 1))
        low, high = places.min(), places.max() + 1
        stencils = np.zeros((columns.size, high - low), dtype=self.values.dtype)
        np.put_along_axis(stencils, places - low, weights, axis=1)
        nodes = self.values[:, low:high].reshape(len(self.values), -1)
        values = stencils @ (self.gamma_weights[row] @ nodes).reshape(high - low, -1)
        values[self.background.grid.amplitudes[columns] == 0] = self.plain
        return values

    def ln_marginal(self, row: int, weights: FloatArray) -> FloatArray:
        """ln L along a row of the grid, summed over the noise cases with their prior `weights`."""
        columns = np.arange(self.background.grid.shape[1])
        return self.offset + ln_weighted_sum(self.row(row, columns), weights)


def build_surface(
    cases: NoiseCases, background: Background, n_gamma: int, coarser: Surface | None = None
) -> Surface:
    """`coarser` already holds every second Chebyshev node."""
    gammas, gamma_weights = gamma_nodes(background.grid, n_gamma)
    ln_powers = power_nodes(cases.plain, background)
    shape = gammas.size, ln_powers.size, cases.ln_noise.size
    require_memory(
        20 * math.prod(shape), "a pulsar's table", "narrow the priors or lower max_nodes"
    )
    values = np.empty(shape)
    nested = coarser is not None and gammas.size < background.grid.shape[0]
    for node, gamma in enumerate(gammas):
        if coarser and nested and node % 2 == 0:
            values[node] = coarser.values[node // 2].astype(float) + coarser.offset
        else:
            values[node] = cases.ln_likelihood(background.unit_variances(gamma), np.exp(ln_powers))
    offset = float(values.max())
    return Surface(
        background,
        gamma_weights.astype(np.float32),
        ln_powers,
        (values - offset).astype(np.float32),
        cases.ln_noise - offset,
        offset,
    )


def gamma_nodes(grid: Grid, n_gamma: int) -> tuple[FloatArray, FloatArray]:
    """Chebyshev nodes and each row's weights on them, or the rows if they are no more."""
    if n_gamma >= grid.gammas.size:
        return grid.gammas, np.eye(grid.gammas.size)
    gammas = chebyshev_nodes(grid.gammas[0], grid.gammas[-1], n_gamma)
    return gammas, chebyshev_weights(gammas, grid.gammas)


def power_nodes(plain: FloatArray, background: Background, quiet: float = QUIET) -> FloatArray:
    """Even steps in ln P, from where this pulsar begins to feel the background."""
    data, columns = plain[:, 0], plain[:, 1:]
    sensitivity = np.maximum((columns**2).sum(axis=0), (data @ columns) ** 2)
    # Each variance is convex in γ, so the largest effect is at an end.
    effect = max(
        sensitivity @ background.unit_variances(g) for g in background.grid.gammas[[0, -1]]
    )
    high = background.ln_powers.max()
    low = np.clip(np.log(quiet / effect) if effect else high, background.ln_powers.min(), high)
    sharper = np.clip(background.grid.settings.tolerance / 0.01, 1e-4, 1.0) ** (1 / STENCIL)
    step = POWER_SPACING * sharper
    return low + step * np.arange(1 - STENCIL // 2, int((high - low) / step) + STENCIL // 2 + 2)
