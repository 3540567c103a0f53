"""Evaluate ever finer layouts of nodes, until each realisation is within tolerance."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ptalike.chunks import CHUNK, aligned_chunks
from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.grids.layout import ChebyshevLayout, Layout
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.solver import Solver
from ptalike.spreading import spread

# From a layout, its node values and the mask of their realisations: the values to keep, and each
# realisation's estimated error.
Judge = Callable[[Layout, FloatArray, BoolArray], tuple[FloatArray, FloatArray]]


@dataclass(frozen=True, eq=False)
class NodeBlock:
    """The realisations that stopped at one layout, by position in their batch.

    `values` has shape (realisations, γ nodes, amplitude nodes); `errors` are estimates in ln L.
    A realisation that is in several blocks has the sum of their grids.
    """

    layout: Layout
    positions: IntArray
    values: FloatArray
    errors: FloatArray

    def only(self, chosen: BoolArray) -> "NodeBlock":
        return NodeBlock(
            self.layout, self.positions[chosen], self.values[chosen], self.errors[chosen]
        )


@dataclass(frozen=True, eq=False)
class Batch:
    """`data` has shape (realisations, all rows). Without a range, it is one data set."""

    projected: CompressedArray
    data: FloatArray
    realisations: range | None

    def refined(
        self,
        solver: Solver,
        layouts: Sequence[Layout],
        judge: Judge,
        chosen: BoolArray | None = None,
        loud: bool = False,
    ) -> list[NodeBlock]:
        """Each of the `chosen` realisations stops by its own error, or at the last layout."""
        pending = np.ones(len(self.data), dtype=bool) if chosen is None else chosen.copy()
        blocks, values, last = [], np.empty(0), None
        for layout in layouts:
            if not pending.any():
                break
            coarse = values if layout.doubles(last) else None
            values, last = self.evaluate(solver, layout, pending, coarse, loud), layout
            kept, errors = judge(layout, values, pending)
            done = (errors <= layout.grid.settings.tolerance) | (layout is layouts[-1])
            positions = np.flatnonzero(pending)[done]
            if positions.size:
                blocks.append(NodeBlock(layout, positions, kept[done], errors[done]))
            pending[positions] = False
            values = values[~done]
        return blocks

    def evaluate(
        self,
        solver: Solver,
        layout: Layout,
        pending: BoolArray,
        coarse: FloatArray | None = None,
        loud: bool = False,
    ) -> FloatArray:
        """Node values for the pending realisations. `coarse` already holds every second node."""
        n_amplitudes = layout.amplitudes(layout.gammas[0]).size
        values = np.empty((pending.sum(), layout.gammas.size, n_amplitudes))
        new_nodes = range(layout.gammas.size)
        if coarse is not None:
            values[:, ::2] = coarse
            new_nodes = new_nodes[1::2]
        work = partial(self._at_gamma, solver, layout, pending, loud)
        label = f"{solver.label}, {layout.gammas.size} nodes"
        values[:, new_nodes] = np.stack(spread(work, layout.gammas[new_nodes].tolist(), label), 1)
        if not np.isfinite(values).all():
            raise InputError(f"the {solver.label} likelihood overflows; check the data's units")
        return values

    def _at_gamma(
        self, solver: Solver, layout: Layout, pending: BoolArray, loud: bool, gamma: float
    ) -> FloatArray:
        """Shape (pending realisations, amplitudes)."""
        modes, many = power_law_modes(self.projected, gamma), self.realisations is not None
        evaluate = solver.along_amplitudes(modes, layout.amplitudes(gamma), many, loud)
        # Fixed chunks would repeat a black box's factorisations for each of them.
        if self.realisations is None or solver.is_black_box:
            return evaluate(self.data[pending].T).T
        parts = []
        for members, slots in aligned_chunks(self.realisations):
            if (wanted := pending[members]).any():
                chunk = np.zeros((self.data.shape[1], CHUNK))
                chunk[:, slots] = self.data[members].T
                parts.append(evaluate(chunk).T[slots][wanted])
        return np.vstack(parts)


def dense_grids(blocks: Sequence[NodeBlock]) -> Iterator[tuple[int, FloatArray, float, int]]:
    """Each realisation's position, dense grid, estimated error and number of γ nodes."""
    for position, terms in _by_position(blocks).items():
        first, *others = (block.layout.dense(block.values[row]) for block, row in terms)
        error = float(sum(block.errors[row] for block, row in terms))
        yield position, sum(others, first), error, terms[0][0].layout.gammas.size


def interpolated(blocks: Sequence[NodeBlock]) -> BoolArray:
    """For each realisation, whether its grid comes from sparse nodes."""
    terms = _by_position(blocks)
    return np.array([isinstance(terms[p][0][0].layout, ChebyshevLayout) for p in sorted(terms)])


def _by_position(blocks: Sequence[NodeBlock]) -> dict[int, list[tuple[NodeBlock, int]]]:
    terms = defaultdict(list)
    for block in blocks:
        for row, position in enumerate(block.positions.tolist()):
            terms[position].append((block, row))
    return terms
