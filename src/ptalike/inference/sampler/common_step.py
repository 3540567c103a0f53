"""Move the common processes' parameters and shared parts, given every pulsar's noise.

A shared part is held in units of φ^½, where it has no funnel. Each pulsar's own share is always
integrated out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.sampler.free_step import FreeStep
from ptalike.inference.sampler.metropolis import each_and_together
from ptalike.inference.sampler.noise_step import GivenCommon
from ptalike.inference.sampler.reflection import Reflection
from ptalike.inference.sampler.target import Target
from ptalike.solvers.batch import PulsarBatch
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.shared_draw import draw_shared
from ptalike.solvers.shared_part import SharedPart

# Proposals in a sweep for each parameter of a parametric spectrum.
PROPOSALS = 3
SETTLING_DRAWS = 20


@dataclass(frozen=True, eq=False)
class GivenNoise:
    """What `Target.without_noise` gives, at these `variances` (processes, width).

    `shared` always has shape (processes, pulsars, width).
    """

    target: Target
    pulsars: tuple[PulsarBatch, FloatArray, FloatArray]
    variances: FloatArray

    @classmethod
    def at(cls, target: Target, values: FloatArray) -> "GivenNoise":
        return cls(target, target.without_noise(values), target.common_variances(values))

    @cached_property
    def own_variance(self) -> FloatArray:
        return np.array([part.share for part in self.target.common]) @ self.variances

    @cached_property
    def whitened(self) -> tuple[PulsarBatch, FloatArray, FloatArray]:
        """The same, also whitened against each pulsar's own share."""
        batch, data, rest = self.pulsars
        if not self.own_variance.any():
            return self.pulsars
        batch, data, more = batch.whitened(self._own_variances, data, self.target.width)
        return batch, data, rest + more

    def mean(self, shared: FloatArray) -> FloatArray:
        """All shared parts together, in seconds."""
        return (shared * np.sqrt(self.variances)[:, None]).sum(axis=0)

    def residuals(self, shared: FloatArray) -> FloatArray:
        batch, data, _ = self.whitened
        return data - batch.signal(self.mean(shared))

    def ln_likelihoods(self, shared: FloatArray) -> FloatArray:
        """Each pulsar's."""
        residuals = self.residuals(shared)
        return self.whitened[2] - 0.5 * np.vecdot(residuals, residuals)

    def ln_collapsed(self, shared: FloatArray) -> float:
        """ln L with the singular shared parts integrated out, since the data can pin them down."""
        if self._singular:
            regular = self._without(shared, self._singular)
            return self.ln_likelihoods(regular).sum() + self._singular_part(regular).gain
        batch, data, rest = self.pulsars
        residuals = data - batch.signal(self.mean(shared))
        each = batch.ln_densities(self._own_variances, residuals, np.arange(len(data)))
        return (each + rest).sum()

    def draw(self, shared: FloatArray, rng: np.random.Generator) -> None:
        """Replace the singular shared parts together, and then each regular one."""
        if self._singular:
            drawn = self._singular_part(self._without(shared, self._singular)).draw(rng)
            shared[self._singular] = np.hsplit(drawn, len(self._singular))
        for index, part in enumerate(self.target.common):
            if part.is_regular and part.loading.size:
                residuals = self.residuals(self._without(shared, [index]))
                shared[index] = draw_shared(self._root(index), residuals, part.loading, rng)

    def for_noise(self, shared: FloatArray) -> GivenCommon:
        return GivenCommon(self.target, self.mean(shared), self.own_variance)

    @cached_property
    def _own_variances(self) -> FloatArray:
        return self.own_variance[None].repeat(len(self.pulsars[1]), axis=0)

    @cached_property
    def _singular(self) -> list[int]:
        return [index for index, part in enumerate(self.target.common) if not part.is_regular]

    def _root(self, index: int) -> FloatArray:
        return self.whitened[0].columns.mT * np.sqrt(self.variances[index])

    def _singular_part(self, regular: FloatArray) -> SharedPart:
        root = np.concatenate([self._root(index) for index in self._singular], axis=2)
        width, rest = self.target.width, self.whitened[2]
        loadings = [
            (slice(turn * width, (turn + 1) * width), self.target.common[index].loading)
            for turn, index in enumerate(self._singular)
        ]
        return SharedPart(FilteredArray(root, self.residuals(regular), rest, rest), loadings)

    @staticmethod
    def _without(shared: FloatArray, indices: list[int]) -> FloatArray:
        others = shared.copy()
        others[indices] = 0.0
        return others


def settled_shared(given: GivenNoise, rng: np.random.Generator) -> FloatArray:
    """A fresh draw of every shared part. Several are drawn in turn until the start is forgotten."""
    target = given.target
    shared = np.zeros((len(target.common), len(target.data), target.width))
    regular = [part for part in target.common if part.is_regular and part.loading.size]
    turns = len(regular) + any(not part.is_regular for part in target.common)
    for _ in range(SETTLING_DRAWS if turns > 1 else 1):
        given.draw(shared, rng)
    return shared


class CommonStep:
    def __init__(self, target: Target) -> None:
        self._target = target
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

    def move(
        self, scores: FloatArray, shared: FloatArray, rng: np.random.Generator, densities: bool
    ) -> GivenNoise:
        """Change `scores` and `shared` in place. With `densities`, free spectra add to theirs."""
        target = self._target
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
        return given
