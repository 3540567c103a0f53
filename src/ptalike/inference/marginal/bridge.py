"""Carry a draw of the noise from `uncorrelated` to ζ through (1 − β) I + β ζ: annealed sampling.

The background stays at its grid point. At each correlation on the way, a draw of the signal's
shared part makes the pulsars independent, so all move at once, by Metropolis steps among their
nodes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.split import SplitCorrelation
from ptalike.inference.marginal.state import ArrayState

# Each move's spread in nodes. None proposes any node, however far.
MOVES = (None, 1.0, 3.0)


@dataclass(frozen=True, eq=False)
class Bridge:
    array: TabledArray
    correlation: FloatArray
    steps: int

    def cross(
        self, variances: FloatArray, nodes: IntArray, rng: np.random.Generator
    ) -> tuple[float, IntArray]:
        """What stands for ln L of the starting noise in a weight, and the noise at the far end."""
        state = self.array.state(variances, nodes)
        ln_likelihood = state.ln_noise.sum()
        for split in self._splits[:-1]:
            before = split.solve(state)
            state, nodes = self._move(split, before.draw(rng), variances, state, nodes, rng)
            ln_likelihood += before.ratio - split.solve(state).ratio
        return float(ln_likelihood + self._splits[-1].solve(state).ratio), nodes

    @cached_property
    def _splits(self) -> list[SplitCorrelation]:
        """Each pulsar keeps as much of the signal as it can: the least eigenvalue."""
        values, vectors = np.linalg.eigh(self.correlation)
        root = vectors[:, 1:] * np.sqrt(values[1:] - values[0])
        return [
            SplitCorrelation(1 - share + share * values[0], share**0.5 * root)
            for share in np.linspace(0, 1, self.steps + 1)[1:]
        ]

    @cached_property
    def _shapes(self) -> IntArray:
        return np.array([table.nodes.weights.shape for table in self.array.tables]).T

    def _ln_prior(self, nodes: IntArray) -> FloatArray:
        pairs = zip(self.array.tables, nodes.tolist(), strict=True)
        return np.log([table.nodes.weights.flat[node] for table, node in pairs])

    def _propose(self, nodes: IntArray, spread: float | None, rng: np.random.Generator) -> IntArray:
        """Both kinds of proposal are symmetric: a walk that leaves the prior is reflected."""
        shapes = self._shapes
        if spread is None:
            return rng.integers(shapes.prod(axis=0))
        steps = np.rint(spread * rng.standard_normal(shapes.shape)).astype(int)
        places = (np.array(np.divmod(nodes, shapes[1])) + steps) % (2 * shapes)
        row, column = np.minimum(places, 2 * shapes - 1 - places)
        return row * shapes[1] + column

    def _move(
        self,
        split: SplitCorrelation,
        shared: FloatArray,
        variances: FloatArray,
        state: ArrayState,
        nodes: IntArray,
        rng: np.random.Generator,
    ) -> tuple[ArrayState, IntArray]:
        ln_density = split.given_shared(state, shared) + self._ln_prior(nodes)
        for spread in MOVES:
            proposed = self._propose(nodes, spread, rng)
            other = self.array.state(variances, proposed)
            ln_other = split.given_shared(other, shared) + self._ln_prior(proposed)
            taken = ln_other + rng.standard_exponential(nodes.size) > ln_density
            nodes, ln_density = (
                np.where(taken, proposed, nodes),
                np.where(taken, ln_other, ln_density),
            )
            state = ArrayState(
                np.where(taken[:, None, None], other.information, state.information),
                np.where(taken[:, None], other.projection, state.projection),
                np.where(taken, other.ln_noise, state.ln_noise),
            )
        return state, nodes
