"""Evaluate sparse nodes, and add more until each realisation's grid is within tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ptalike.chunks import CHUNK, aligned_chunks
from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.layout import STENCIL, ChebyshevLayout, DirectLayout, Layout
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.models import Correlation

FIRST_NODES = 7
PIVOT_CYCLES = 3.0
# Steps in ln P at a tolerance of 0.01. For one data set, extra amplitudes cost next to nothing.
POWER_SPACING_MANY = 0.5
POWER_SPACING_ONE = 0.25


@dataclass(frozen=True, eq=False)
class NodeBlock:
    """The realisations that stopped at one layout, by position in their batch.

    `values` has shape (realisations, γ nodes, amplitude nodes); `errors` are estimates in ln L.
    """

    layout: Layout
    positions: IntArray
    values: FloatArray
    errors: FloatArray


def refine(
    projected: CompressedArray,
    model: Correlation,
    grid: Grid,
    data: FloatArray,
    realisations: range | None = None,
) -> list[NodeBlock]:
    """Sparse nodes for `data`, shape (realisations, all rows); without a range, one data set.

    Each realisation stops by its own error, so its values do not depend on its batch.
    """
    layouts = _layouts(projected, grid, many=realisations is not None)
    pending = np.ones(len(data), dtype=bool)
    blocks = []
    values: FloatArray | None = None
    for layout in layouts:
        coarse = values if isinstance(layout, ChebyshevLayout) else None
        values = _evaluate(projected, model, layout, data, realisations, pending, coarse)
        rounding = _rounding(projected, model, layout)
        errors = np.array([layout.error(nodes, rounding) for nodes in values])
        done = (errors <= grid.settings.tolerance) | (layout is layouts[-1])
        positions = np.flatnonzero(pending)[done]
        if positions.size:
            blocks.append(NodeBlock(layout, positions, values[done], errors[done]))
        pending[positions] = False
        values = values[~done]
        if not pending.any():
            break
    return blocks


def dense_grids(blocks: Sequence[NodeBlock]) -> Iterator[tuple[int, FloatArray, float, int]]:
    """Each realisation's position, dense grid, estimated error and number of γ nodes."""
    for block in blocks:
        for position, nodes, error in zip(block.positions, block.values, block.errors, strict=True):
            yield int(position), block.layout.dense(nodes), float(error), len(nodes)


def _layouts(projected: CompressedArray, grid: Grid, many: bool) -> list[Layout]:
    """Nested sets of nodes while they are fewer than the grid's rows, then the rows themselves."""
    rows, most = grid.gammas.size, grid.settings.max_nodes
    pivot = min(PIVOT_CYCLES / projected.span, projected.fourier.frequencies.max())
    spacing = POWER_SPACING_MANY if many else POWER_SPACING_ONE
    spacing *= float(np.clip(grid.settings.tolerance / 0.01, 1e-8, 1.0)) ** (1 / STENCIL)
    layouts: list[Layout] = []
    nodes = FIRST_NODES
    # Nodes are worth trying only if they could save half of the rows.
    while nodes <= most and (2 * nodes <= rows or most < rows):
        layouts.append(ChebyshevLayout(grid, pivot, spacing, nodes))
        nodes = 2 * nodes - 1
    if rows <= most:
        layouts.append(DirectLayout(grid))
    if not layouts:
        raise InputError(f"grid.max_nodes: should be at least {min(FIRST_NODES, rows)}")
    return layouts


def _evaluate(
    projected: CompressedArray,
    model: Correlation,
    layout: Layout,
    data: FloatArray,
    realisations: range | None,
    pending: BoolArray,
    coarse: FloatArray | None,
) -> FloatArray:
    """Node values for the pending realisations. `coarse` already holds every second node."""
    n_amplitudes = layout.amplitudes(layout.gammas[0]).size
    values = np.empty((pending.sum(), layout.gammas.size, n_amplitudes))
    new_nodes = range(layout.gammas.size)
    if coarse is not None:
        values[:, ::2] = coarse
        new_nodes = new_nodes[1::2]
    row_of = np.cumsum(pending) - 1
    for node in progress(new_nodes, f"{model.label}, {layout.gammas.size} nodes"):
        gamma = layout.gammas[node]
        evaluate = model.at_gamma(
            projected, gamma, layout.amplitudes(gamma), many=realisations is not None
        )
        if realisations is None:
            values[:, node] = evaluate(data.T).T
            continue
        for members, slots in aligned_chunks(realisations):
            if (wanted := pending[members]).any():
                chunk = np.zeros((data.shape[1], CHUNK))
                chunk[:, slots] = data[members].T
                values[row_of[members][wanted], node] = evaluate(chunk).T[slots][wanted]
    if not np.isfinite(values).all():
        raise InputError(f"the {model.label} likelihood overflows; check the data's units")
    return values


def _rounding(projected: CompressedArray, model: Correlation, layout: Layout) -> FloatArray:
    """An exact model's rounding error at each node: H's small eigenvalues are off by ε tr H."""
    column_power = (projected.padded_basis**2).sum(axis=(0, 1))
    epsilon = np.finfo(float).eps if model.order is None else 0.0
    return epsilon * np.array(
        [
            layout.amplitudes(gamma) ** 2 * (column_power @ projected.fourier.variances(gamma))
            for gamma in layout.gammas
        ]
    )
