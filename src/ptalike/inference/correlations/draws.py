"""Points in a model's parameters, and the pulsars filtered at each of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.correlations.frequencies import Bands
from ptalike.inference.correlations.pairs import Pairs
from ptalike.model.correlation import correlation_matrix
from ptalike.model.model import Model
from ptalike.model.signals import joined_variances
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.filtering import FilteredArray, filter_array


@dataclass(frozen=True, eq=False)
class Draws:
    """`array` is the model compressed. `values` has shape (draws, names).

    Where the compressed pulsars depend on the values, `pulsars_at` gives them.
    """

    model: Model
    array: CompressedArray
    names: tuple[str, ...]
    values: FloatArray
    pulsars_at: Callable[[FloatArray], Iterable[CompressedPulsar]] | None = None

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def correlation(self) -> FloatArray:
        return correlation_matrix("hd", self.array.positions)

    @cached_property
    def bands(self) -> Bands:
        return Bands.of(self.array.fourier, self.array.span)

    def thinned(self, most: int) -> "Draws":
        """At most this many, evenly spread, as suits the draws of a Markov chain."""
        count = min(most, len(self))
        return replace(self, values=self.values[np.arange(count) * len(self) // count])

    def point(self, draw: int) -> dict[str, float]:
        return dict(zip(self.names, self.values[draw].tolist(), strict=True))

    def common_variances(self, draw: int) -> FloatArray:
        return joined_variances(self.model.common, self.point(draw))

    def filtered(self, draw: int) -> FilteredArray:
        point = self.point(draw)
        own = [joined_variances(pulsar.free, point) for pulsar in self.model.pulsars]
        pulsars = [*self.pulsars_at(self.values[draw])] if self.pulsars_at else self.array.pulsars
        return filter_array(pulsars, joined_variances(self.model.common, point), own)

    def pairs(self, draw: int) -> Pairs:
        array = self.filtered(draw)
        return Pairs(array.root, array.data, self.array.positions)
