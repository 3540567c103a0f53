"""Annealed importance sampling of the noise, from `uncorrelated` to ζ through (1 − β) I + β ζ.

The background stays at its grid point. At each correlation on the way, a draw of the signal's
shared part makes the pulsars independent, so all move at once, by Metropolis steps among their
nodes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.mcmc.acceptance import accepts_each
from ptalike.inference.mcmc.chain import sweep
from ptalike.solvers.given_shared import GivenShared
from ptalike.solvers.shared_part import SharedPart

# Each move's spread in nodes. None proposes any node, however far.
MOVES = (None, 1.0, 3.0)


@dataclass(frozen=True, eq=False)
class Crossing:
    """One draw on its way. The background's `variances` and each pulsar's prior stay fixed."""

    variances: FloatArray
    priors: list[FloatArray]
    nodes: IntArray
    ln_weight: float = 0.0


@dataclass(frozen=True, eq=False)
class AnnealingStep:
    """A move of the noise under the correlation own · I + root rootᵀ."""

    array: TabledArray
    given: GivenShared
    own: float
    root: FloatArray

    def move(self, state: Crossing, rng: np.random.Generator) -> Crossing:
        before, shared = self.solve(state)
        moved = replace(state, nodes=self._metropolis(state, shared.draw(rng), rng))
        return replace(moved, ln_weight=state.ln_weight + (before - self.solve(moved)[0]))

    def solve(self, state: Crossing) -> tuple[float, SharedPart]:
        """ln L, and the shared part's posterior."""
        filtered = self.array.filtered(state.variances, state.nodes, self.own)
        shared = SharedPart(filtered, [(slice(None), self.root)])
        return float(filtered.ln_ratio.sum()) + shared.gain, shared

    def _metropolis(
        self, state: Crossing, shared: FloatArray, rng: np.random.Generator
    ) -> IntArray:
        residuals = self.given.residuals(self.array.pulsars, np.sqrt(state.variances) * shared)

        def ln_density(nodes: IntArray) -> FloatArray:
            red = self.array.red_variances(nodes)
            ln_likelihoods = self.given.ln_likelihoods(residuals, self.own * state.variances, red)
            pairs = zip(state.priors, nodes.tolist(), strict=True)
            return ln_likelihoods + np.log([prior[node] for prior, node in pairs])

        nodes, here = state.nodes, ln_density(state.nodes)
        for spread in MOVES:
            proposed = self._propose(nodes, spread, rng)
            there = ln_density(proposed)
            taken = accepts_each(there - here, rng)
            nodes, here = np.where(taken, proposed, nodes), np.where(taken, there, here)
        return nodes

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


@dataclass(frozen=True, eq=False)
class Bridge:
    array: TabledArray
    correlation: FloatArray
    steps: int

    def cross(
        self, variances: FloatArray, nodes: IntArray, member: IntArray, rng: np.random.Generator
    ) -> tuple[float, IntArray]:
        """The annealed stand-in for ln L in the draw's weight, and the noise at the far end.

        `member` holds the draw's one member of the population, which stays as it is.
        """
        priors = [self.array.node_priors(i, member)[0] for i in range(nodes.size)]
        *on_the_way, last = self._steps
        end = sweep(on_the_way, Crossing(variances, priors, nodes), rng)
        return end.ln_weight + last.solve(end)[0], end.nodes

    @cached_property
    def _steps(self) -> list[AnnealingStep]:
        """Each pulsar's own share is ζ's least eigenvalue, the largest that it can be."""
        given = GivenShared(self.array.pulsars)
        values, vectors = np.linalg.eigh(self.correlation)
        root = vectors[:, 1:] * np.sqrt(values[1:] - values[0])
        return [
            AnnealingStep(self.array, given, 1 - share + share * values[0], share**0.5 * root)
            for share in np.linspace(0, 1, self.steps + 1)[1:]
        ]
