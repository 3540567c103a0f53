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
from ptalike.solvers.shared_part import SharedPart

# Each move's spread in nodes. None proposes any node, however far.
MOVES = (None, 1.0, 3.0)


@dataclass(frozen=True, eq=False)
class Bridge:
    array: TabledArray
    correlation: FloatArray
    steps: int

    def cross(
        self, variances: FloatArray, nodes: IntArray, member: IntArray, rng: np.random.Generator
    ) -> tuple[float, IntArray]:
        """What stands for ln L of the starting noise in a weight, and the noise at the far end.

        `member` holds the draw's one member of the population, which stays as it is.
        """
        ln_likelihood, priors = (
            0.0,
            [self.array.node_priors(i, member)[0] for i in range(nodes.size)],
        )
        for own, root in self._splits[:-1]:
            before, shared = self._solve(own, root, variances, nodes)
            nodes = self._move(own, shared.draw(rng), variances, nodes, priors, rng)
            ln_likelihood += before - self._solve(own, root, variances, nodes)[0]
        return ln_likelihood + self._solve(*self._splits[-1], variances, nodes)[0], nodes

    def _solve(
        self, own: float, root: FloatArray, variances: FloatArray, nodes: IntArray
    ) -> tuple[float, SharedPart]:
        """ln L for the correlation own · I + root rootᵀ, and the shared part's posterior."""
        filtered = self.array.filtered(variances, nodes, own)
        shared = SharedPart(filtered, [(slice(None), root)])
        return float(filtered.ln_ratio.sum()) + shared.gain, shared

    @cached_property
    def _splits(self) -> list[tuple[float, FloatArray]]:
        """Each pulsar keeps as much of the signal as it can: the least eigenvalue."""
        values, vectors = np.linalg.eigh(self.correlation)
        root = vectors[:, 1:] * np.sqrt(values[1:] - values[0])
        shares = np.linspace(0, 1, self.steps + 1)[1:]
        return [(1 - share + share * values[0], share**0.5 * root) for share in shares]

    @cached_property
    def _shapes(self) -> IntArray:
        return np.array([table.nodes.weights.shape for table in self.array.tables]).T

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
        own: float,
        shared: FloatArray,
        variances: FloatArray,
        nodes: IntArray,
        priors: list[FloatArray],
        rng: np.random.Generator,
    ) -> IntArray:
        def ln_density(nodes: IntArray) -> FloatArray:
            filtered = self.array.filtered(variances, nodes, own)
            pairs = zip(priors, nodes.tolist(), strict=True)
            return filtered.given_shared(shared) + np.log([prior[node] for prior, node in pairs])

        here = ln_density(nodes)
        for spread in MOVES:
            proposed = self._propose(nodes, spread, rng)
            there = ln_density(proposed)
            taken = there + rng.standard_exponential(nodes.size) > here
            nodes, here = np.where(taken, proposed, nodes), np.where(taken, there, here)
        return nodes
