"""Pulsars whose noise, but for its red part, is one of many draws that were made of each alone.

The draws η_j come from π(η) m(η), where m is the likelihood integrated over the red noise. So the
index j is one more parameter, with a uniform prior and the likelihood L(η_j, red, common) / m(η_j).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.model.model import Model
from ptalike.model.parameters import Signal
from ptalike.model.priors import Uniform
from ptalike.solvers.batch import PulsarBatch

# The effective share is estimated between this many stretches of the chains.
STRETCHES = 8


@dataclass(frozen=True, eq=False)
class ModelWithDraws(Model):
    """Each pulsar has only its red noise, and one of the `choices`, whose floor is j."""

    choices: tuple[Signal, ...] = ()

    @classmethod
    def of(cls, model: Model, counts: Sequence[int]) -> "ModelWithDraws":
        names = [f"{name}_noise_draw" for name in model.array.names]
        choices = (
            Signal(n, {n: Uniform(0, count)}) for n, count in zip(names, counts, strict=True)
        )
        return cls(model.array, model.bases, model.common, model.pulsars, tuple(choices))

    @property
    def signals(self) -> list[Signal]:
        return [*super().signals, *self.choices]


@dataclass(frozen=True, eq=False)
class ReducedDraws:
    """One pulsar at each draw, as a `batch` on the sampler's columns, with its `data`.

    `ln_rest` is what the batch's ln density lacks of ln (L/m).
    """

    batch: PulsarBatch
    data: FloatArray
    ln_rest: FloatArray

    @classmethod
    def of(
        cls, reduced: Sequence[tuple[FloatArray, FloatArray]], ln_weights: FloatArray
    ) -> "ReducedDraws":
        """From each draw's whitened columns and data, and its ln (L/m) with nothing on them."""
        batch, rotations = PulsarBatch.of([columns for columns, _ in reduced])
        data = np.zeros((len(reduced), batch.columns.shape[2]))
        for row, rotation, (_, own) in zip(data, rotations, reduced, strict=True):
            row[row.size - len(rotation) :] = rotation @ own
        return cls(batch, data, np.vecdot(data, data) / 2 + ln_weights)


class DrawnPulsars:
    """Gives the whole array at any choice of draws. `places` are those of the choices."""

    def __init__(self, pulsars: Sequence[ReducedDraws], places: IntArray) -> None:
        self.pulsars, self.places = pulsars, places
        self.counts = np.array([len(own.data) for own in pulsars])
        shapes = np.array([own.batch.columns.shape[1:] for own in pulsars])
        self._widths, self._ranks = np.ascontiguousarray(shapes.T)
        self.shape = len(pulsars), *shapes.max(axis=0).tolist()

    def empty(self) -> tuple[PulsarBatch, FloatArray]:
        """A batch and data of the right shapes."""
        batch = PulsarBatch(np.zeros(self.shape), self._widths.copy(), self._ranks.copy())
        return batch, np.zeros(self.shape[::2])

    def chosen(self, values: FloatArray) -> IntArray:
        return np.minimum(values[..., self.places].astype(int), self.counts - 1)

    def __call__(self, values: FloatArray) -> tuple[PulsarBatch, FloatArray, FloatArray]:
        """The batch, the data and the rest of each ln L. The next call overwrites them."""
        held, batch, data, rest = self._latest
        chosen = self.chosen(values)
        for index in np.flatnonzero(chosen != held).tolist():
            own, draw = self.pulsars[index], chosen[index]
            column, row = self.shape[1] - self._widths[index], self.shape[2] - self._ranks[index]
            batch.columns[index, column:, row:] = own.batch.columns[draw]
            data[index, row:], rest[index] = own.data[draw], own.ln_rest[draw]
        held[:] = chosen
        return batch, data, rest

    def effective_shares(self, draws: FloatArray) -> FloatArray:
        """For each pulsar 1/(J Σ p²), where p is the posterior of its J draws.

        Σ p² is the chance that two independent samples pick one draw. Neighbours in a chain are not
        independent, so only pairs from different stretches count. `draws` has all parameters.
        """
        chosen, shares = self.chosen(np.concatenate(draws)), []
        for own, count in zip(chosen.T, self.counts, strict=True):
            parts = np.array_split(own, STRETCHES)
            seen = np.array([np.bincount(part, minlength=count) / part.size for part in parts])
            same = (seen @ seen.T)[np.triu_indices(STRETCHES, 1)].mean()
            # A chain that seldom leaves a draw meets few of them, and so few coincidences.
            met = np.unique(own).size / count
            shares.append(min(1 / max(count * same, 1.0), met if own.size > 5 * count else 1.0))
        return np.array(shares)

    @cached_property
    def _latest(self) -> tuple[IntArray, PulsarBatch, FloatArray, FloatArray]:
        return np.full(len(self.pulsars), -1), *self.empty(), np.zeros(len(self.pulsars))

    def __getstate__(self) -> Mapping[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_latest"}
