"""Metropolis moves of some blocks of parameters, with proposals that are learned."""

from collections.abc import Mapping

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.metropolis import Blocks, LnLikelihoods
from ptalike.inference.mcmc.scores import Scores


class Moves:
    """Each owner's block gets `count` proposals. No owner's ln L may depend on another's block."""

    def __init__(self, blocks: Mapping[int, IntArray], priors: Scores, count: int) -> None:
        free = {owner: places for owner, places in blocks.items() if places.size}
        self._groups, self._count = Blocks.by_size(free, priors), count

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        for group in self._groups:
            group.learn(history, rng)

    def make(
        self, scores: FloatArray, ln_likelihoods: LnLikelihoods, rng: np.random.Generator
    ) -> None:
        for group in self._groups:
            current = np.empty(group.owners.max() + 1)
            current[group.owners] = ln_likelihoods(scores, group.owners)
            for _ in range(self._count):
                group.step(scores, current, ln_likelihoods, rng)


class LearningStep:
    """A step that is made of `moves`."""

    moves: list[Moves]

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        for each in self.moves:
            each.learn(history, rng)
