"""Move every pulsar's noise. Given the common processes' shared parts, they are independent."""

from dataclasses import dataclass, replace

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.mcmc.metropolis import Blocks, each_and_together
from ptalike.inference.sampler.conditionals import GivenCommon
from ptalike.inference.sampler.state import ChainState
from ptalike.inference.sampler.target import Target

# Every pulsar gets one round of proposals in a sweep. An influential or a slow one, which would
# limit the mixing of the whole chain, gets about this many proposals more.
EXTRA_PROPOSALS = 3
# The influential pulsars make up this share of the variance of ∂ ln L/∂ ln(common power).
INFLUENCE = 0.9
# A slow pulsar has a parameter whose autocorrelation is still SLOW after LAG sweeps.
SLOW, LAG = 0.35, 4
PROBED_DRAWS = 24


@dataclass(eq=False)
class NoiseMoves:
    """One Metropolis step for each of `rounds`, in each of which many pulsars move at once."""

    rounds: list[Blocks]

    def move(self, state: ChainState, rng: np.random.Generator) -> ChainState:
        assert state.noise is not None
        ln_likelihoods = state.noise.given.ln_likelihoods
        for blocks in self.rounds:
            blocks.step(state.scores, state.noise.ln_likelihoods, ln_likelihoods, rng)
        return state


class NoiseStep(NoiseMoves):
    """Moves that learn their proposals, and which pulsars need more of them."""

    def __init__(self, target: Target) -> None:
        self._target, self._blocks = target, each_and_together(target.noise_blocks, target.scores)
        super().__init__(self._blocks + self._extra(np.ones(len(target.data), dtype=bool)))

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        for blocks in self._blocks:
            blocks.learn(history, rng)
        if self._blocks:
            self.rounds = self._blocks + self._extra(
                self._influential(history) | self._slow(history)
            )

    def _extra(self, chosen: BoolArray) -> list[Blocks]:
        """A pulsar with several processes has had several proposals already."""
        proposals = np.zeros(chosen.size, dtype=int)
        for blocks in self._blocks:
            proposals[blocks.owners] += 1
        rounds = chosen * np.rint(EXTRA_PROPOSALS / np.maximum(proposals, 1))
        steps = [b.among(rounds > turn) for turn in range(EXTRA_PROPOSALS) for b in self._blocks]
        return [blocks for blocks in steps if blocks.owners.size]

    def _influential(self, history: FloatArray) -> BoolArray:
        """By how much each pulsar's ∂ ln L/∂ ln(common power) varies with its noise."""
        target, pulsars = self._target, np.arange(len(self._target.data))
        draws = history[:: max(len(history) // PROBED_DRAWS, 1)]
        each = [target.common_variances(target.scores.values(z)).sum(axis=0) for z in draws]
        weaker = GivenCommon(target, np.zeros((pulsars.size, target.width)), np.mean(each, axis=0))
        stronger = replace(weaker, variance=1.2 * weaker.variance)
        slopes = [
            stronger.ln_likelihoods(z, pulsars) - weaker.ln_likelihoods(z, pulsars) for z in draws
        ]
        spread = np.var(slopes, axis=0)
        ordered = np.sort(spread)
        return spread >= ordered[(ordered.cumsum() >= (1 - INFLUENCE) * spread.sum()).argmax()]

    def _slow(self, history: FloatArray) -> BoolArray:
        centred = history - history.mean(axis=0)
        slow = (centred[LAG:] * centred[:-LAG]).mean(axis=0) >= SLOW * centred.var(axis=0)
        return np.array([any(slow[b].any() for b in own) for own in self._target.noise_blocks])
