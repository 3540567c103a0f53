"""Choose sparse nodes for a solver, so that each realisation's grid is within tolerance."""

from dataclasses import replace

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.grids.black_box import refine_black_box
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.layout import RELEVANT_DEPTH, DirectLayout, Layout, nested_layouts
from ptalike.inference.grids.nodes import Batch, Judge, NodeBlock, dense_grids
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.accuracy import LARGEST_ERROR, require_accuracy, rounding_bound
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.solver import Solver

# Steps in ln P at a tolerance of 0.01. For one data set, extra amplitudes cost next to nothing.
POWER_SPACING_MANY = 0.5
POWER_SPACING_ONE = 0.25


def refine(
    projected: CompressedArray,
    solver: Solver,
    grid: Grid,
    data: FloatArray,
    realisations: range | None = None,
) -> list[NodeBlock]:
    """Sparse nodes for `data`, shape (realisations, all rows); without a range, one data set.

    Each realisation stops by its own error, so its values do not depend on its batch. One whose
    likely points are too loud for the usual factorisation is done again with a slower one.
    """
    batch = Batch(projected, data, realisations)
    if solver.is_black_box:
        return refine_black_box(batch, solver, grid)
    spacing = POWER_SPACING_ONE if realisations is None else POWER_SPACING_MANY
    layouts = nested_layouts(grid, projected, spacing)
    blocks = batch.refined(solver, layouts, _judge(projected, solver, loud=False))
    doubtful = _rounding(projected, solver, DirectLayout(grid)) > LARGEST_ERROR
    if not doubtful.any():
        return blocks
    loud = np.zeros(len(data), dtype=bool)
    for position, values, _, _ in dense_grids(blocks):
        loud[position] = doubtful[values >= values.max() - RELEVANT_DEPTH].any()
    again = batch.refined(solver, layouts, _judge(projected, solver, loud=True), loud, loud=True)
    for position, values, _, _ in dense_grids(again):
        _require_accuracy(projected, grid, data[position], values)
    kept = (block.only(~loud[block.positions]) for block in blocks)
    return [block for block in kept if block.positions.size] + again


def _judge(projected: CompressedArray, solver: Solver, loud: bool) -> Judge:
    """The error of interpolation, and that of rounding unless the slower factorisation is used."""

    def judge(layout: Layout, values: FloatArray, _: BoolArray) -> tuple[FloatArray, FloatArray]:
        rounding = None if loud else _rounding(projected, solver, layout)
        return values, np.array([layout.error(nodes, rounding) for nodes in values])

    return judge


def _rounding(projected: CompressedArray, solver: Solver, layout: Layout) -> FloatArray:
    """A bound on the rounding error in ln L at each node."""
    variances = np.array([unit_variances(projected.fourier, gamma) for gamma in layout.gammas])
    amplitudes = np.array([layout.amplitudes(gamma) for gamma in layout.gammas])
    return rounding_bound(projected.pulsars, variances, amplitudes, squared=solver.forms_covariance)


def _require_accuracy(
    projected: CompressedArray, grid: Grid, data: FloatArray, values: FloatArray
) -> None:
    """At the likely point with the most power."""
    variances = np.array([unit_variances(projected.fourier, gamma) for gamma in grid.gammas])
    power = np.outer(variances.sum(axis=1), grid.amplitudes**2)
    likely = values >= values.max() - RELEVANT_DEPTH
    row, column = divmod(int((power * likely).argmax()), grid.shape[1])
    parts = zip(projected.pulsars, projected.pad(data), strict=True)
    pulsars = [replace(pulsar, data=own[: pulsar.data.size]) for pulsar, own in parts]
    require_accuracy(pulsars, grid.amplitudes[column] ** 2 * variances[row])
