"""What the pulsars' free delays take from the sampler's data."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.delays import summed_delays
from ptalike.model.model import PulsarModel
from ptalike.solvers.compression import CompressedPulsar


class DelayShifts:
    """`rotations` take each pulsar's rows to the last of the `n_rows` of the sampler's data."""

    def __init__(
        self,
        models: Sequence[PulsarModel],
        pulsars: Sequence[CompressedPulsar],
        rotations: Sequence[FloatArray],
        places: Mapping[str, int],
        n_rows: int,
    ) -> None:
        self._models, self._pulsars, self._rotations = models, pulsars, rotations
        self._shape = len(models), n_rows
        self._places = {
            index: {name: places[name] for delay in own.free_delays for name in delay.free_names}
            for index, own in enumerate(models)
            if own.free_delays
        }

    def __bool__(self) -> bool:
        return bool(self._places)

    def __call__(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The change in the data, and in each pulsar's ln L from the rows that it lacks."""
        shifts, rest = np.zeros(self._shape), np.zeros(self._shape[0])
        for index, places in self._places.items():
            shift, rest[index] = self._one(index, tuple(values[list(places.values())].tolist()))
            shifts[index, self._shape[1] - shift.size :] = shift
        return shifts, rest

    @cached_property
    def _one(self) -> Callable[[int, tuple[float, ...]], tuple[FloatArray, float]]:
        """Cached, since most steps move other parameters and a delay costs a pass over the TOAs."""
        return lru_cache(4 * len(self._places))(self._shift)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_one"}

    def _shift(self, index: int, values: tuple[float, ...]) -> tuple[FloatArray, float]:
        named = dict(zip(self._places[index], values, strict=True))
        pulsar, rotation = self._pulsars[index], self._rotations[index]
        moved = pulsar.less(np.asarray(summed_delays(self._models[index].free_delays, named)))
        old, new = rotation @ pulsar.data, rotation @ moved.data
        unrotated = moved.data @ moved.data - new @ new - pulsar.data @ pulsar.data + old @ old
        return new - old, float(moved.ln_constant - pulsar.ln_constant - unrotated / 2)
