"""Move each Gaussian process, and then each delay, with every coefficient integrated out.

The blocks of columns are halved again and again. One half is integrated out while the other moves,
so that a proposal factorises only its own block. All of this costs about two whole factorisations.
"""

from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.noise_sampler.moves import LearningStep, Moves
from ptalike.inference.noise_sampler.target import NoiseState, NoiseTarget
from ptalike.solvers.elimination import Eliminated, Factorisation, Quadratic
from ptalike.solvers.products import Block

# Proposals in a sweep: for a process alone, for several together, and for each delay's parameter.
ALONE, TOGETHER, FOR_DELAY = 4, 3, 3


@dataclass(frozen=True, eq=False)
class _Node:
    """Neighbouring blocks, the `moves` made on them all, and their two `halves`, if any."""

    blocks: list[Block]
    moves: list[Moves]
    halves: list["_Node"]


class ProcessStep(LearningStep):
    def __init__(self, target: NoiseTarget) -> None:
        self._target, self.moves = target, []
        self._root = self._node(target.products.blocks)

    def move(self, state: NoiseState, rng: np.random.Generator) -> NoiseState:
        target, scores = self._target, state.scores
        white, quadratic = target.quadratic(target.named(scores), state.inflation)
        quadratic, timing = quadratic.without(target.products.timing, None)
        eliminated, last = self._visit(self._root, quadratic, scores, rng)
        variances = self._variances(target.products.blocks[-1:], scores)
        eliminated.append(last.without(slice(0, variances.size), variances)[1])
        return NoiseState(scores, state.inflation, white, Factorisation([timing, *eliminated]))

    def _node(self, blocks: list[Block]) -> _Node:
        target, halves = self._target, []
        processes = [process for block in blocks for process in block.processes]
        free = [process for process in processes if process.free_names]
        plan = [([process], ALONE) for process in free] if len(blocks) == 1 else []
        if len(blocks) <= 2 and len(free) > 1:
            plan.append((free, TOGETHER))
        if len(blocks) > 1:
            ends = np.array([block.columns.stop for block in blocks])
            cut = 1 + int(np.abs(2 * ends[:-1] - blocks[0].columns.start - ends[-1]).argmin())
            halves = [self._node(blocks[:cut]), self._node(blocks[cut:])]
        moves = [Moves({0: target.places_of(own)}, target.scores, count) for own, count in plan]
        self.moves += moves
        return _Node(blocks, moves, halves)

    def _visit(
        self, node: _Node, quadratic: Quadratic, scores: FloatArray, rng: np.random.Generator
    ) -> tuple[list[Eliminated], Quadratic]:
        """Gives the eliminations of all the node's blocks but the last, and what is then left."""

        def ln_likelihood(scores: FloatArray, _: IntArray) -> FloatArray:
            return np.array([quadratic.ln_likelihood(self._variances(node.blocks, scores))])

        for moves in node.moves:
            moves.make(scores, ln_likelihood, rng)
        if not node.halves:
            return [], quadratic
        first, second = node.halves
        variances = self._variances(second.blocks, scores)
        cut = quadratic.projections.size - variances.size
        self._visit(first, quadratic.without(slice(cut, None), variances)[0], scores, rng)
        rest, gone = quadratic.without(slice(0, cut), self._variances(first.blocks, scores))
        later, last = self._visit(second, rest, scores, rng)
        return [gone, *later], last

    def _variances(self, blocks: list[Block], scores: FloatArray) -> FloatArray:
        values = self._target.named(scores)
        return np.concatenate([np.empty(0), *(block.variances(values) for block in blocks)])


class DelayStep(LearningStep):
    """It follows a `ProcessStep`, whose factorisation serves any residuals."""

    def __init__(self, target: NoiseTarget) -> None:
        blocks = [target.places_of([delay]) for delay in target.own.free_delays]
        self._target = target
        self.moves = [Moves({0: own}, target.scores, FOR_DELAY * own.size) for own in blocks]

    def move(self, state: NoiseState, rng: np.random.Generator) -> NoiseState:
        target, white, factorisation = self._target, state.white, state.factorisation
        assert white is not None and factorisation is not None

        def ln_likelihood(scores: FloatArray, _: IntArray) -> FloatArray:
            residuals = target.products.residuals(target.named(scores))
            projections, plain = target.products.of_residuals(white, residuals)
            whitened = np.concatenate(factorisation.whitened(projections))
            return np.array([plain + whitened @ whitened / 2])

        for moves in self.moves:
            moves.make(state.scores, ln_likelihood, rng)
        return state
