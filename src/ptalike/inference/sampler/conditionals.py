"""The likelihood with one part of the chain's state held: the common processes, or the noise.

Each correlation is split as ζ = c I + U Uᵀ. A pulsar's own share c of a common process is always
integrated out. The shared part, from U, is held in units of φ^½, where it has no funnel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.sampler.target import Target
from ptalike.solvers.batch import PulsarBatch
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.shared_draw import draw_shared
from ptalike.solvers.shared_part import SharedPart

SETTLING_DRAWS = 20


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
        if target.has_fixed_data:
            return target.batch.ln_densities(variances, self._data, pulsars)
        batch, data, outside = target.pulsars_at(values)
        data = data - batch.signal(self.mean)
        return batch.ln_densities(variances, data, pulsars) + outside[pulsars]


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
