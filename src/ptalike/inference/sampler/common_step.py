"""Move the common processes' parameters and shared parts, given every pulsar's noise."""

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.metropolis import each_and_together
from ptalike.inference.mcmc.reflection import Reflection
from ptalike.inference.sampler.conditionals import GivenNoise
from ptalike.inference.sampler.free_step import FreeStep
from ptalike.inference.sampler.state import ChainState, NoiseConditional
from ptalike.inference.sampler.target import Target

# Proposals in a sweep for each parameter of a parametric spectrum.
PROPOSALS = 3
SWEEPS_PER_DENSITY = 8


class CommonStep:
    """After `warm_up` sweeps, each free spectrum gathers its marginal densities as it moves."""

    def __init__(self, target: Target, warm_up: int) -> None:
        self._target, self._warm_up = target, warm_up
        moving = [(index, part) for index, part in enumerate(target.common) if part.free.size]
        self.free_steps = {
            index: FreeStep(part, target.scores)
            for index, part in moving
            if part.process.spectrum.per_frequency
        }
        parametric = [part.free for index, part in moving if index not in self.free_steps]
        self._parametric = each_and_together([parametric], target.scores)
        self._reflection: Reflection | None = None

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        for blocks in (*self._parametric, *(step.blocks for step in self.free_steps.values())):
            blocks.learn(history, rng)
        if self._parametric:
            self._reflection = Reflection.learn(self._parametric[-1], history, rng)

    def move(self, state: ChainState, rng: np.random.Generator) -> ChainState:
        target, scores, shared = self._target, state.scores, state.shared
        kept = state.sweeps - self._warm_up
        densities = kept >= 0 and kept % SWEEPS_PER_DENSITY == 0
        pulsars = target.without_noise(target.scores.values(scores))

        def at(scores: FloatArray) -> GivenNoise:
            return GivenNoise(
                target, pulsars, target.common_variances(target.scores.values(scores))
            )

        def ln_likelihood(scores: FloatArray, _: IntArray | None = None) -> FloatArray:
            return np.array([at(scores).ln_collapsed(shared)])

        for index, step in self.free_steps.items():
            given = at(scores)
            columns, residuals = given.whitened[0].columns, given.residuals(shared)
            step.move(scores, shared[index], columns, residuals, rng, densities)
        if self._reflection and rng.random() < self._reflection.chance:
            self._reflection.step(scores, lambda z: at(z).ln_collapsed(shared), rng)
        elif self._parametric:
            current = ln_likelihood(scores)
            for blocks in self._parametric:
                for _ in range(PROPOSALS * blocks.places.size):
                    blocks.step(scores, current, ln_likelihood, rng)
        given = at(scores)
        given.draw(shared, rng)
        noise = NoiseConditional(given.for_noise(shared), given.ln_likelihoods(shared))
        return ChainState(scores, shared, state.sweeps + 1, noise)
