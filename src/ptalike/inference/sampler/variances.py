"""From one vector of parameters to the variances of many processes at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.model.signals import Process


@dataclass(frozen=True, eq=False)
class Arguments:
    """Each argument is the parameter at its index, or is `fixed` where that index is −1."""

    indices: IntArray
    fixed: FloatArray

    @classmethod
    def of(cls, processes: Sequence[Process], places: Mapping[str, int]) -> "Arguments":
        """Shape (processes, arguments)."""
        indices = [[places.get(name, -1) for name in each.parameters] for each in processes]
        fixed = [each.arguments(dict.fromkeys(each.free_names, 0.0)) for each in processes]
        return cls(np.array(indices, dtype=int), np.array(fixed, dtype=float))

    def __call__(self, values: FloatArray) -> FloatArray:
        return np.where(self.indices < 0, self.fixed, values[self.indices])


class NoiseVariances:
    """Adds the variances of each process into its `slots` of a flattened array of this `shape`."""

    def __init__(
        self,
        slots: Mapping[Process, IntArray],
        places: Mapping[str, int],
        shape: tuple[int, int],
    ) -> None:
        groups = defaultdict(list)
        for process in slots:
            groups[process.spectrum, len(process.parameters)].append(process)
        self._groups = [_OneSpectrum(group, places) for group in groups.values()]
        ordered = [slots[process] for group in groups.values() for process in group]
        self._slots, self._shape = np.concatenate([np.empty(0, dtype=int), *ordered]), shape

    def __call__(self, values: FloatArray) -> FloatArray:
        if not self._groups:
            return np.zeros(self._shape)
        each = np.concatenate([group(values) for group in self._groups])
        summed = np.bincount(self._slots, each, self._shape[0] * self._shape[1])
        return summed.astype(float, copy=False).reshape(self._shape)


class _OneSpectrum:
    """Processes of one spectrum. A built-in formula takes all of their frequencies in one call."""

    def __init__(self, processes: Sequence[Process], places: Mapping[str, int]) -> None:
        self._spectrum, self._arguments = processes[0].spectrum, Arguments.of(processes, places)
        self._bases = [process.fourier for process in processes]
        self._counts = np.array([basis.frequencies.size for basis in self._bases])
        self._frequencies = np.concatenate([basis.frequencies for basis in self._bases])
        self._bandwidths = np.concatenate([basis.bandwidths for basis in self._bases])

    def __call__(self, values: FloatArray) -> FloatArray:
        spectrum, arguments = self._spectrum, self._arguments(values)
        if spectrum.source or spectrum.per_frequency:
            return np.concatenate(list(map(spectrum.variances, self._bases, arguments)))
        power = spectrum.function(self._frequencies, *arguments.T.repeat(self._counts, axis=1))
        return (power * self._bandwidths).repeat(2)
