"""The exact gradient of ln L, by the chain rule through each pulsar's x and Z.

A change dP of one pulsar's covariance changes x by −JᵀdP P⁻¹r and Z by −JᵀdP J, where
J = P⁻¹ F φ^½. The solver gives the slopes of the correlations' gain in x and Z.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray
from ptalike.model.white_noise import WhiteSlopes
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.rewhitening import (
    FreeWhitePulsar,
    Precision,
    WhitenedPulsar,
    white_traces,
)
from ptalike.solvers.solution import Solution
from ptalike.solvers.whitening import whiten


class Gradient:
    """At a `solution` for these variances, all of which must be positive."""

    def __init__(self, solution: Solution, common: FloatArray, own: Sequence[FloatArray]) -> None:
        self._solution, self._common, self._own = solution, common, own
        self._by_filtered, self._by_response = solution.slopes()

    def by_variance(
        self, pulsars: Sequence[CompressedPulsar]
    ) -> tuple[FloatArray, list[FloatArray]]:
        """∂ ln L/∂φ for the common columns, and for each pulsar's own."""
        array, size, by_own = self._solution.array, self._common.size, []
        # x and Z hold φ^½ as a factor, besides what it adds to P.
        by_common = 0.5 * np.einsum("ac,ac->c", self._by_filtered, array.filtered)
        by_common += np.einsum("acd,acd->c", self._by_response, array.response)
        by_common /= self._common
        for index, (pulsar, factor) in enumerate(zip(pulsars, array.factors, strict=True)):
            whitened = whiten(factor, np.column_stack([pulsar.columns, pulsar.data]))
            columns, data = whitened[:, :-1], whitened[:, -1]
            pull, overlap = data @ columns, (columns[:, :size] * np.sqrt(self._common)).T @ columns
            slopes = 0.5 * (pull**2 - np.einsum("rc,rc->c", columns, columns))
            slopes -= pull * (self._by_filtered[index] @ overlap)
            slopes -= np.einsum("kc,kc->c", overlap, self._by_response[index] @ overlap)
            by_common += self._solution.share * slopes[:size]
            by_own.append(slopes[size:])
        return by_common, by_own

    def at_the_toas(
        self,
        index: int,
        pulsar: FreeWhitePulsar,
        whitened: WhitenedPulsar,
        delays: FloatArray | float,
        epochs: sparse.csc_array | None,
    ) -> tuple[FloatArray, WhiteSlopes | None]:
        """∂ ln L/∂delays of one pulsar, and given its `epochs` the slopes in its white noise."""
        signal = pulsar.reduction.common * np.sqrt(self._common)
        own = pulsar.reduction.own * np.sqrt(self._own[index])
        red = np.c_[self._solution.share**0.5 * signal, own]
        precision = Precision(pulsar, whitened, red, delays)
        solved = precision(pulsar.on_toas(signal))
        left = solved @ np.c_[self._by_filtered[index], self._by_response[index]]
        by_delay = precision.weighted[:, 0] - left[:, 0]
        if epochs is None:
            return by_delay, None
        alone = precision.slopes(epochs)
        gain = white_traces(epochs, left, np.c_[precision.weighted, solved])
        return by_delay, WhiteSlopes(alone.by_toa - gain.by_toa, alone.by_epoch - gain.by_epoch)
