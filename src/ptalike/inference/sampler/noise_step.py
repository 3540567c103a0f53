"""Move every pulsar's noise. Given the common processes' shared parts, they are independent."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.inference.sampler.metropolis import Blocks, each_and_together
from ptalike.inference.sampler.target import Target

# Every pulsar gets one round of proposals in a sweep. Those that hold a chain back get about this
# many proposals more.
EXTRA_PROPOSALS = 3
# They are the ones that make up this share of the noise's pull on the common power,
INFLUENCE = 0.9
# and those whose scores are still this well correlated a few sweeps later.
SLOW, LAG = 0.35, 4
PROBED_DRAWS = 24


@dataclass(frozen=True, eq=False)
class GivenCommon:
    """The pulsars when their common coefficients have this `mean` and `variance`, in s and s²."""

    target: Target
    mean: FloatArray
    variance: FloatArray

    @cached_property
    def _data(self) -> FloatArray:
        return self.target.data - self.target.batch.signal(self.mean)

    def ln_likelihoods(self, scores: FloatArray, pulsars: IntArray) -> FloatArray:
        target, values = self.target, self.target.scores.values(scores)
        variances = target.noise_variances(values)
        variances[:, -target.width :] += self.variance
        if not target.delay_shifts:
            return target.batch.ln_densities(variances, self._data, pulsars)
        shifts, outside = target.delay_shifts(values)
        return target.batch.ln_densities(variances, self._data + shifts, pulsars) + outside[pulsars]


class NoiseStep:
    def __init__(self, target: Target) -> None:
        self._target, self._blocks = target, each_and_together(target.noise_blocks, target.scores)
        self._steps = self._blocks + self._extra(np.ones(len(target.data), dtype=bool))

    def move(
        self, scores: FloatArray, given: GivenCommon, current: FloatArray, rng: np.random.Generator
    ) -> None:
        """`current` is each pulsar's ln L at `scores`. Both are changed in place."""
        for blocks in self._steps:
            blocks.step(scores, current, given.ln_likelihoods, rng)

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        for blocks in self._blocks:
            blocks.learn(history, rng)
        if self._blocks:
            self._steps = self._blocks + self._extra(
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
