"""Evaluate sparse nodes, and add more until each realisation's grid is within tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptalike.chunks import CHUNK, aligned_chunks
from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.interpolation import PIVOT_CYCLES, STENCIL
from ptalike.inference.grids.layout import RELEVANT_DEPTH, ChebyshevLayout, DirectLayout, Layout
from ptalike.model.spectra.power_law import unit_variances
from ptalike.model.user_function import UserFunctionError
from ptalike.progress import progress
from ptalike.solvers.accuracy import LARGEST_ERROR, require_accuracy, rounding_bound
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.solver import Solver

FIRST_NODES = 7
# Steps in ln P at a tolerance of 0.01. For one data set, extra amplitudes cost next to nothing.
POWER_SPACING_MANY = 0.5
POWER_SPACING_ONE = 0.25
# A layout's error estimate assumes a smooth ln L. At a jump, the true error is this many times it.
JUMP_FACTOR = 16


@dataclass(frozen=True, eq=False)
class NodeBlock:
    """The realisations that stopped at one layout, by position in their batch.

    `values` has shape (realisations, γ nodes, amplitude nodes); `errors` are estimates in ln L.
    """

    layout: Layout
    positions: IntArray
    values: FloatArray
    errors: FloatArray

    def only(self, chosen: BoolArray) -> "NodeBlock":
        return NodeBlock(
            self.layout, self.positions[chosen], self.values[chosen], self.errors[chosen]
        )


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
    layouts = _layouts(projected, solver, grid, many=realisations is not None)
    everything = np.ones(len(data), dtype=bool)
    try:
        blocks = _refine(projected, solver, layouts, data, realisations, everything.copy())
    except UserFunctionError as error:
        # Sparse nodes reach beyond the grid's amplitudes, where a user's function need not work.
        is_beyond = not grid.amplitudes[0] <= error.point["A"] <= grid.amplitudes[-1]
        if not (is_beyond and isinstance(layouts[-1], DirectLayout)):
            raise
        blocks = _refine(projected, solver, layouts[-1:], data, realisations, everything)
    doubtful = _rounding(projected, solver, DirectLayout(grid)) > LARGEST_ERROR
    if solver.is_black_box or not doubtful.any():
        return blocks
    loud = np.zeros(len(data), dtype=bool)
    for position, values, _, _ in dense_grids(blocks):
        loud[position] = doubtful[values >= values.max() - RELEVANT_DEPTH].any()
    again = _refine(projected, solver, layouts, data, realisations, loud.copy(), loud=True)
    for position, values, _, _ in dense_grids(again):
        _require_accuracy(projected, grid, data[position], values)
    kept = (block.only(~loud[block.positions]) for block in blocks)
    return [block for block in kept if block.positions.size] + again


def _refine(
    projected: CompressedArray,
    solver: Solver,
    layouts: Sequence[Layout],
    data: FloatArray,
    realisations: range | None,
    pending: BoolArray,
    loud: bool = False,
) -> list[NodeBlock]:
    blocks, values, last = [], np.empty(0), None
    for layout in layouts:
        if not pending.any():
            break
        coarse = values if layout.doubles(last) else None
        values = _evaluate(projected, solver, layout, data, realisations, pending, coarse, loud)
        last, rounding = layout, _rounding(projected, solver, layout) * (not loud)
        errors = np.array([layout.error(nodes, rounding) for nodes in values])
        if solver.is_black_box and isinstance(layout, ChebyshevLayout):
            errors *= JUMP_FACTOR
        done = (errors <= layout.grid.settings.tolerance) | (layout is layouts[-1])
        positions = np.flatnonzero(pending)[done]
        if positions.size:
            blocks.append(NodeBlock(layout, positions, values[done], errors[done]))
        pending[positions] = False
        values = values[~done]
    return blocks


def interpolated(blocks: Sequence[NodeBlock]) -> BoolArray:
    """For each realisation, whether its grid comes from sparse nodes."""
    is_sparse = np.empty(sum(block.positions.size for block in blocks), dtype=bool)
    for block in blocks:
        is_sparse[block.positions] = isinstance(block.layout, ChebyshevLayout)
    return is_sparse


def dense_grids(blocks: Sequence[NodeBlock]) -> Iterator[tuple[int, FloatArray, float, int]]:
    """Each realisation's position, dense grid, estimated error and number of γ nodes."""
    for block in blocks:
        for position, nodes, error in zip(block.positions, block.values, block.errors, strict=True):
            yield int(position), block.layout.dense(nodes), float(error), len(nodes)


def _layouts(projected: CompressedArray, solver: Solver, grid: Grid, many: bool) -> list[Layout]:
    """Nested sets of nodes while they are fewer than the grid's rows, then the rows themselves."""
    rows, most = grid.gammas.size, grid.settings.max_nodes
    pivot = min(PIVOT_CYCLES / projected.span, projected.fourier.frequencies.max())
    spacing = POWER_SPACING_MANY if many or solver.is_black_box else POWER_SPACING_ONE
    spacing *= float(np.clip(grid.settings.tolerance / 0.01, 1e-8, 1.0)) ** (1 / STENCIL)
    layouts: list[Layout] = []
    nodes = FIRST_NODES
    # Nodes are worth trying only if they could save half of the rows.
    while nodes <= most and (2 * nodes <= rows or most < rows):
        layouts.append(ChebyshevLayout(grid, pivot, spacing, nodes))
        nodes = 2 * nodes - 1
    if solver.is_black_box and layouts:
        layouts = _fewest_calls(layouts, grid, can_go_direct=rows <= most)
    if rows <= most:
        layouts.append(DirectLayout(grid))
    if not layouts:
        raise InputError(f"grid.max_nodes: should be at least {min(FIRST_NODES, rows)}")
    return layouts


def _fewest_calls(layouts: list[Layout], grid: Grid, can_go_direct: bool) -> list[Layout]:
    """Where each node costs a call, refine the amplitudes too, while that saves half the calls."""
    chebyshev = [each for each in layouts if isinstance(each, ChebyshevLayout)]
    finer = [replace(each, spacing=each.spacing / 2) for each in chebyshev]
    # Each of these halves the step in one axis, as far as there are layouts for it.
    ladder = [*chebyshev[:3], *finer[min(len(finer), 3) - 1 :]]
    most = grid.prior_mass.size / 2 if can_go_direct else np.inf
    return [each for each in ladder if each.n_gamma * each.amplitudes(0.0).size <= most]


def _evaluate(
    projected: CompressedArray,
    solver: Solver,
    layout: Layout,
    data: FloatArray,
    realisations: range | None,
    pending: BoolArray,
    coarse: FloatArray | None,
    loud: bool,
) -> FloatArray:
    """Node values for the pending realisations. `coarse` already holds every second node."""
    n_amplitudes = layout.amplitudes(layout.gammas[0]).size
    values = np.empty((pending.sum(), layout.gammas.size, n_amplitudes))
    new_nodes = range(layout.gammas.size)
    if coarse is not None:
        values[:, ::2] = coarse
        new_nodes = new_nodes[1::2]
    row_of = np.cumsum(pending) - 1
    for node in progress(new_nodes, f"{solver.label}, {layout.gammas.size} nodes"):
        gamma = layout.gammas[node]
        modes = power_law_modes(projected, gamma)
        evaluate = solver.along_amplitudes(
            modes, layout.amplitudes(gamma), realisations is not None, loud
        )
        if realisations is None or solver.is_black_box:
            values[:, node] = evaluate(data[pending].T).T
            continue
        for members, slots in aligned_chunks(realisations):
            if (wanted := pending[members]).any():
                chunk = np.zeros((data.shape[1], CHUNK))
                chunk[:, slots] = data[members].T
                values[row_of[members][wanted], node] = evaluate(chunk).T[slots][wanted]
    if not np.isfinite(values).all():
        raise InputError(f"the {solver.label} likelihood overflows; check the data's units")
    return values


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
