"""Where the sparse nodes lie, how they fill a dense grid, and the error of doing so."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander
from scipy import linalg, sparse

from ptalike.constants import YEAR, BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.interpolation import (
    PIVOT_CYCLES,
    STENCIL,
    chebyshev_nodes,
    chebyshev_weights,
    stencil_weights,
)
from ptalike.solvers.array import CompressedArray

FIRST_NODES = 7
RELEVANT_DEPTH = 20.0
MARGIN = STENCIL // 2 + 1
# The error of a centred 10-point Lagrange stencil is at most 2.4e-4 of the 10th difference. That
# difference is only sampled, hence twice as much.
STENCIL_ERROR = 2 * 2.4e-4


@dataclass(frozen=True, eq=False)
class DirectLayout:
    """A node at every grid point."""

    grid: Grid

    @property
    def gammas(self) -> FloatArray:
        return self.grid.gammas

    def amplitudes(self, gamma: float) -> FloatArray:
        return self.grid.amplitudes

    def doubles(self, other: object) -> bool:
        return False

    def dense(self, values: FloatArray) -> FloatArray:
        return values

    def error(
        self,
        values: FloatArray,
        rounding: FloatArray | None = None,
        whole: FloatArray | None = None,
    ) -> float:
        whole = values if whole is None else whole
        relevant = whole >= whole.max() - RELEVANT_DEPTH
        return 0.0 if rounding is None else float(rounding[relevant].max())


@dataclass(frozen=True, eq=False)
class ChebyshevLayout:
    """Chebyshev nodes in γ, by evenly spaced values of ln P, the power at a pivot frequency.

    The data measure P almost independently of γ, so ln L is far smoother in γ at fixed P than at
    fixed A. In ln P it is analytic within π of the real axis, and a local stencil serves.
    Node values have shape (n_gamma, powers).
    """

    grid: Grid
    pivot: float
    spacing: float
    n_gamma: int

    @cached_property
    def gammas(self) -> FloatArray:
        return chebyshev_nodes(self.grid.gammas[0], self.grid.gammas[-1], self.n_gamma)

    def amplitudes(self, gamma: float) -> FloatArray:
        return np.exp((self._ln_powers + gamma * np.log(self.pivot * YEAR)) / 2)

    def doubles(self, other: object) -> bool:
        """Whether the nodes of `other` are every second one of these, in γ."""
        if not isinstance(other, ChebyshevLayout):
            return False
        return (self.spacing, self.n_gamma) == (other.spacing, 2 * other.n_gamma - 1)

    def dense(self, values: FloatArray) -> FloatArray:
        dense = np.zeros(self.grid.shape)  # the ratio is exactly zero at A = 0
        filled = self._power_stencils @ (self._gamma_weights @ values).ravel()
        dense[:, self.grid.amplitudes > 0] = filled.reshape(len(dense), -1)
        return dense

    def error(
        self,
        values: FloatArray,
        rounding: FloatArray | None = None,
        whole: FloatArray | None = None,
    ) -> float:
        """The largest estimated error wherever ln L may be within 20 of its maximum.

        `rounding` bounds the error at each node. If `values` are only a part of ln L, `whole` has
        all of it.
        """
        rows = self._gamma_weights @ values
        # The last sixth of the series stands for the terms beyond it, however slowly they fall.
        tail = np.abs(self._to_series[-max(2, self.n_gamma // 6) :] @ values).sum(axis=0)
        rounding = np.zeros_like(values) if rounding is None else rounding
        error = tail + np.abs(self._gamma_weights) @ rounding
        differences = np.abs(np.diff(rows, n=STENCIL, axis=1))
        error[:, STENCIL // 2 : -STENCIL // 2] += STENCIL_ERROR * differences

        rows = rows if whole is None else self._gamma_weights @ whole
        floor = (rows - error)[self._inside].max() if self._inside.any() else -np.inf
        relevant = _widened(rows + error >= floor - RELEVANT_DEPTH) & self._bracketing
        return float(error[relevant].max())

    @cached_property
    def _grid_powers(self) -> FloatArray:
        amplitudes = self.grid.amplitudes[self.grid.amplitudes > 0]
        return 2 * np.log(amplitudes) - self.grid.gammas[:, None] * np.log(self.pivot * YEAR)

    @cached_property
    def _ln_powers(self) -> FloatArray:
        steps = int(np.ptp(self._grid_powers) / self.spacing) + 1
        return self._grid_powers.min() + self.spacing * np.arange(-MARGIN, steps + MARGIN + 1)

    def _within(self, slack: float) -> BoolArray:
        low, high = self._grid_powers[:, :1], self._grid_powers[:, -1:]
        return (self._ln_powers >= low - slack) & (self._ln_powers <= high + slack)

    @cached_property
    def _inside(self) -> BoolArray:
        return self._within(0.0)

    @cached_property
    def _bracketing(self) -> BoolArray:
        return self._within(self.spacing)

    @cached_property
    def _gamma_weights(self) -> FloatArray:
        return chebyshev_weights(self.gammas, self.grid.gammas)

    @cached_property
    def _to_series(self) -> FloatArray:
        """From values at the nodes to Chebyshev coefficients."""
        return linalg.inv(chebvander(chebpts2(self.n_gamma), self.n_gamma - 1))

    @cached_property
    def _power_stencils(self) -> sparse.csr_array:
        n_rows, n_powers = self.grid.gammas.size, self._ln_powers.size
        position = (self._grid_powers - self._ln_powers[0]) / self.spacing
        places, weights = stencil_weights(position)
        columns = places + n_powers * np.arange(n_rows)[:, None, None]
        starts = np.arange(0, weights.size + 1, STENCIL)
        return sparse.csr_array(
            (weights.ravel(), columns.ravel(), starts), (position.size, n_rows * n_powers)
        )


Layout = DirectLayout | ChebyshevLayout


def nested_layouts(
    grid: Grid, projected: CompressedArray, spacing: float, nodes: int = FIRST_NODES
) -> list[Layout]:
    """Nested sets of nodes while they are fewer than the grid's rows, then the rows themselves.

    `spacing` is the step in ln P at a tolerance of 0.01. The first set has `nodes` values of γ.
    """
    rows, most = grid.gammas.size, grid.settings.max_nodes
    pivot = min(PIVOT_CYCLES / projected.span, projected.fourier.frequencies.max())
    spacing *= float(np.clip(grid.settings.tolerance / 0.01, 1e-8, 1.0)) ** (1 / STENCIL)
    layouts: list[Layout] = []
    # Nodes are worth trying only if they could save half of the rows.
    while nodes <= most and (2 * nodes <= rows or most < rows):
        layouts.append(ChebyshevLayout(grid, pivot, spacing, nodes))
        nodes = 2 * nodes - 1
    if rows <= most:
        layouts.append(DirectLayout(grid))
    if not layouts:
        raise InputError(f"grid.max_nodes: should be at least {min(nodes, rows)}")
    return layouts


def _widened(mask: BoolArray) -> BoolArray:
    """Add each point's neighbours in power, between which a narrow peak could hide."""
    wide = mask.copy()
    wide[:, 1:] |= mask[:, :-1]
    wide[:, :-1] |= mask[:, 1:]
    return wide
