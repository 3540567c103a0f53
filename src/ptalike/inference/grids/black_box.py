"""Sparse nodes for a user's method, where every node costs a call.

Most of its ln L is the uncorrelated one, which is cheap. So only the rest is interpolated from the
method's own nodes. That is about ten times smaller, and so needs fewer calls.
"""

from dataclasses import replace

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.layout import ChebyshevLayout, DirectLayout, Layout, nested_layouts
from ptalike.inference.grids.nodes import Batch, NodeBlock, interpolated
from ptalike.model.user_function import UserFunctionError
from ptalike.solvers.choice import make_solver
from ptalike.solvers.solver import Solver

# Steps in ln P at a tolerance of 0.01, for the method and for the uncorrelated part.
POWER_SPACING, UNCORRELATED_SPACING = 0.65, 0.35
# The second set of nodes in γ, of 17, is then enough for most realisations of the paper's study.
FIRST_NODES = 9
SETS_BEFORE_FINER_AMPLITUDES = 3
UNCORRELATED_SHARE_OF_TOLERANCE = 0.1


def refine_black_box(batch: Batch, solver: Solver, grid: Grid) -> list[NodeBlock]:
    uncorrelated = make_solver("uncorrelated", batch.projected)
    share, tolerance = UNCORRELATED_SHARE_OF_TOLERANCE, grid.settings.tolerance

    def minus_uncorrelated(
        layout: Layout, values: FloatArray, pending: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        if isinstance(layout, DirectLayout):
            return values, np.zeros(len(values))
        rest = values - batch.evaluate(uncorrelated, layout, pending)
        pairs = zip(rest, values, strict=True)
        return rest, np.array([layout.error(own, whole=whole) for own, whole in pairs])

    layouts = _layouts(batch, _with_tolerance(grid, (1 - share) * tolerance))
    try:
        blocks = batch.refined(solver, layouts, minus_uncorrelated)
    except UserFunctionError as error:
        # Sparse nodes reach beyond the grid's amplitudes, where a user's function need not work.
        is_beyond = not grid.amplitudes[0] <= error.point["A"] <= grid.amplitudes[-1]
        if not (is_beyond and isinstance(layouts[-1], DirectLayout)):
            raise
        blocks = batch.refined(solver, layouts[-1:], minus_uncorrelated)
    fine = nested_layouts(
        _with_tolerance(grid, share * tolerance), batch.projected, UNCORRELATED_SPACING
    )
    return blocks + batch.refined(uncorrelated, fine, _everywhere, interpolated(blocks))


def _everywhere(
    layout: Layout, values: FloatArray, pending: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Judge the whole grid, since the method's maximum may lie far from the uncorrelated one."""
    flat = np.zeros(values.shape[1:])
    return values, np.array([layout.error(own, whole=flat) for own in values])


def _layouts(batch: Batch, grid: Grid) -> list[Layout]:
    """Halve the step in γ, then once in amplitude too, while that saves half of the calls."""
    nested = nested_layouts(grid, batch.projected, POWER_SPACING, FIRST_NODES)
    coarse = [each for each in nested if isinstance(each, ChebyshevLayout)]
    finer = [replace(each, spacing=each.spacing / 2) for each in coarse]
    first = coarse[:SETS_BEFORE_FINER_AMPLITUDES]
    sparse = [*first, *finer[len(first) - 1 :]]
    direct = [each for each in nested if isinstance(each, DirectLayout)]
    most = grid.prior_mass.size / 2 if direct else np.inf
    return [*(each for each in sparse if each.n_gamma * each.amplitudes(0).size <= most), *direct]


def _with_tolerance(grid: Grid, tolerance: float) -> Grid:
    return Grid(grid.settings.model_copy(update={"tolerance": tolerance}))
