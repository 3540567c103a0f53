"""The posterior of a model, laid out for sampling."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.scores import Scores
from ptalike.inference.sampler.delay_shifts import DelayShifts
from ptalike.inference.sampler.drawn_noise import DrawnPulsars, ModelWithDraws, ReducedDraws
from ptalike.inference.sampler.variances import Arguments, NoiseVariances
from ptalike.model.delays import summed_delays
from ptalike.model.model import Model, PulsarModel
from ptalike.model.signals import CommonProcess, Process, Signal, joined_variances
from ptalike.solvers.accuracy import require_accuracy
from ptalike.solvers.array import CompressedArray, compress
from ptalike.solvers.batch import PulsarBatch
from ptalike.solvers.column_correlations import REGULAR_EIGENVALUE
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.shared_draw import split_correlation


@dataclass(frozen=True, eq=False)
class SplitProcess:
    """A common process with ζ = c I + U Uᵀ: c is a pulsar's own `share`, and U the `loading`."""

    process: CommonProcess
    arguments: Arguments
    share: float
    loading: FloatArray

    @classmethod
    def of(cls, process: CommonProcess, places: Mapping[str, int]) -> "SplitProcess":
        split = split_correlation(process.correlation.matrix)
        return cls(process, Arguments.of([process], places), *split)

    @property
    def is_regular(self) -> bool:
        """Whether the own share is so large that the data cannot pin the shared part down."""
        return self.share >= REGULAR_EIGENVALUE

    @property
    def free(self) -> IntArray:
        """The places of its free parameters."""
        return self.arguments.indices[self.arguments.indices >= 0]

    def variances(self, values: FloatArray) -> FloatArray:
        return self.process.spectrum.variances(self.process.fourier, self.arguments(values)[0])


class Target:
    """`names` has the `n_common` free parameters of the common processes, then each pulsar's.

    The last `width` columns of `batch` serve every common process, and each of a pulsar's own that
    has the same sines and cosines. `noise_blocks` has the places of the free parameters of each
    signal of each pulsar. `compressed` is `compress(model)`, if that is at hand.

    A `ModelWithDraws` comes with its `draws` instead. Its `batch` and `data` are then empty, and
    only `pulsars_at` gives the pulsars.
    """

    def __init__(
        self,
        model: Model,
        compressed: CompressedArray | None = None,
        draws: Sequence[ReducedDraws] = (),
    ) -> None:
        _require_supported(model)
        self.model = model
        self.names = _free_names(model.signals)
        self.n_common = len(_free_names(model.common))
        self.scores = Scores.of(model, self.names)
        places = {name: place for place, name in enumerate(self.names)}
        self.common = [SplitProcess.of(process, places) for process in model.common]
        self.noise_blocks = [
            [
                np.array([places[name] for name in _free_names([each])])
                for each in (*own.free, *own.free_delays)
            ]
            for own in model.pulsars
        ]
        self.frequencies = model.common[0].fourier.frequencies
        self.width = 2 * self.frequencies.size
        self._slots = [_slots_from_end(own, model.common[0]) for own in model.pulsars]
        self.drawn: DrawnPulsars | None = None
        if isinstance(model, ModelWithDraws):
            self._lay_out_draws(draws, np.array([places[each.name] for each in model.choices]))
        else:
            self.compressed = compressed or compress(model)
            self._lay_out(places)
        n_pulsars, n_columns, _ = self.batch.columns.shape
        slots = {
            process: (index + 1) * n_columns + slots
            for index, own_slots in enumerate(self._slots)
            for process, slots in own_slots.items()
        }
        self.noise_variances = NoiseVariances(slots, places, (n_pulsars, n_columns))

    @cached_property
    def ln_plain(self) -> FloatArray:
        """Each pulsar's ln density with no free or common process."""
        return -0.5 * np.vecdot(self.data, self.data)

    def common_variances(self, values: FloatArray) -> FloatArray:
        """φ, shape (processes, width)."""
        return np.array([part.variances(values) for part in self.common])

    @property
    def has_fixed_data(self) -> bool:
        """Whether `pulsars_at` always gives `batch` and `data`."""
        return self.drawn is None and not self.delay_shifts

    def pulsars_at(self, values: FloatArray) -> tuple[PulsarBatch, FloatArray, FloatArray]:
        """The columns, the data, and the part of each pulsar's ln L that lies outside them."""
        if self.drawn:
            return self.drawn(values)
        shifts, outside = self.delay_shifts(values)
        return self.batch, self.data + shifts, outside

    def compressed_at(self, values: FloatArray) -> Iterator[CompressedPulsar]:
        """Each pulsar on the columns of its own model, less its free delays."""
        if self.drawn:
            batch, all_data, _ = self.drawn(values)
            for columns, data, slots in zip(batch.columns.mT, all_data, self._slots, strict=True):
                common = np.tile(columns[:, -self.width :], len(self.common))
                yield CompressedPulsar(common, data, own=columns[:, _joined(slots)])
            return
        named = dict(zip(self.names, values, strict=True))
        for own, pulsar in zip(self.model.pulsars, self.compressed.pulsars, strict=True):
            delays = own.free_delays
            yield pulsar.less(np.asarray(summed_delays(delays, named))) if delays else pulsar

    def without_noise(self, values: FloatArray) -> tuple[PulsarBatch, FloatArray, FloatArray]:
        """The common columns and the data, whitened against each pulsar's own noise."""
        batch, data, outside = self.pulsars_at(values)
        batch, data, rest = batch.whitened(self.noise_variances(values), data, self.width)
        return batch, data, rest + outside

    def require_accuracy(self, values: FloatArray) -> None:
        if self.drawn:  # the draws were checked as they were made
            return
        named = dict(zip(self.names, values, strict=True))
        own = [joined_variances(pulsar.free, named) for pulsar in self.model.pulsars]
        require_accuracy(self.compressed.pulsars, self.common_variances(values).ravel(), own)

    def _lay_out(self, places: Mapping[str, int]) -> None:
        matrices = []
        for own, pulsar in zip(self.model.pulsars, self.compressed.pulsars, strict=True):
            apart = columns_apart(own, self.model.common[0])
            matrices.append(np.hstack([pulsar.own[:, apart], pulsar.basis[:, : self.width]]))
        self.batch, rotations = PulsarBatch.of(matrices)
        n_pulsars, _, n_rows = self.batch.columns.shape
        self.data = np.zeros((n_pulsars, n_rows))
        for row, rotation, pulsar in zip(
            self.data, rotations, self.compressed.pulsars, strict=True
        ):
            row[n_rows - len(rotation) :] = rotation @ pulsar.data
        self.delay_shifts = DelayShifts(
            self.model.pulsars, self.compressed.pulsars, rotations, places, n_rows
        )

    def _lay_out_draws(self, draws: Sequence[ReducedDraws], places: IntArray) -> None:
        self.drawn = DrawnPulsars(draws, places)
        self.batch, self.data = self.drawn.empty()
        for blocks, place in zip(self.noise_blocks, places, strict=True):
            blocks.append(np.array([place]))


def columns_apart(own: PulsarModel, common: Process) -> BoolArray:
    """Which columns of the pulsar's free processes are not the common process's too."""
    return _joined(_slots_from_end(own, common)) < -common.fourier.n_columns


def _joined(slots: Mapping[Process, IntArray]) -> IntArray:
    return np.concatenate([np.empty(0, dtype=int), *slots.values()])


def _slots_from_end(own: PulsarModel, common: Process) -> dict[Process, IntArray]:
    """The negative index of each column of each free process. The common columns come last."""
    width = common.fourier.n_columns
    shared = [_shared_columns(process, common) for process in own.free]
    start = -width - sum(process.fourier.n_columns for process in own.free) + sum(shared)
    slots = {}
    for process, count in zip(own.free, shared, strict=True):
        stop = start + process.fourier.n_columns - count
        slots[process], start = np.r_[-width : count - width, start:stop], stop
    return slots


def _shared_columns(process: Process, common: Process) -> int:
    """How many leading columns the two have in common."""
    if process.origin != common.origin or np.any(
        process.weights is not None and process.weights != 1
    ):
        return 0
    pairs = zip(process.fourier.frequencies, common.fourier.frequencies, strict=False)
    return 2 * int(np.argmin([*(first == second for first, second in pairs), False]))


def _free_names(signals: Iterable[Signal]) -> tuple[str, ...]:
    return tuple(n for signal in signals for n in signal.parameters if n in signal.free_names)


def _require_supported(model: Model) -> None:
    first = model.common[0]
    for process in model.common:
        counts = {process.fourier.n_columns, first.fourier.n_columns}
        if counts != {_shared_columns(process, first)}:
            raise InputError(f"{process.name} and {first.name} should have the same frequencies")
    if any(own.white.free_names for own in model.pulsars):
        raise InputError("the sampler holds white noise fixed; fit it first, with fit-noise")
    if model.shared_by_delays:
        raise InputError(
            f"the sampler cannot free {min(model.shared_by_delays)}, of a common delay"
        )
    if not model.priors:
        raise InputError("every parameter is fixed, so there is nothing to sample")
