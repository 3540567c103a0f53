"""The QR factorisation of a pulsar's whitened columns, one stretch of time after another.

In one stretch most design columns (DMX, jumps) are zero, so its factorisation is narrow and fits
in the processor's cache. The stretches' triangles are then factored together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ptalike.constants import FloatArray, IntArray
from ptalike.data.pulsar import Pulsar
from ptalike.model.white_noise import EPOCH_SECONDS, WhiteCovariance

QR_BLOCK = 32
STRETCH_ROWS_PER_COLUMN = 12


@dataclass(frozen=True, eq=False)
class Householder:
    reflectors: FloatArray
    factors: FloatArray

    @classmethod
    def of(cls, matrix: FloatArray) -> "Householder":
        return cls(*lapack.dgeqrt(min(QR_BLOCK, *matrix.shape), matrix)[:2])

    @property
    def size(self) -> int:
        return min(self.reflectors.shape)

    def triangle(self) -> FloatArray:
        return np.triu(self.reflectors[: self.size])

    def expand(self, columns: FloatArray) -> FloatArray:
        """Q · columns."""
        padded = np.zeros((len(self.reflectors), columns.shape[1]))
        padded[: self.size] = columns
        if not padded.size:
            return padded
        return lapack.dgemqrt(self.reflectors[:, : self.size], self.factors, padded)[0]


class WhitenedFactors:
    """W [design, *blocks] = Q R, with WᵀW = N⁻¹ and R as `triangle`. Q is kept if asked for."""

    def __init__(
        self,
        pulsar: Pulsar,
        white: WhiteCovariance,
        blocks: Sequence[FloatArray],
        keep_q: bool = False,
    ) -> None:
        design, jitter = sparse.csr_array(pulsar.design), sparse.csr_array(white.jitter)
        n_timing, n_other = design.shape[1], sum(block.shape[1] for block in blocks)
        self._n_toas = pulsar.toas.size
        self._stretches: list[tuple[IntArray, WhiteCovariance, Householder]] = []
        triangles = []
        for rows in _stretches(pulsar.toas, STRETCH_ROWS_PER_COLUMN * max(n_other, 100)):
            own_design, own_jitter = design[rows], jitter[rows]
            used = np.unique(own_design.indices)
            own = WhiteCovariance(white.sigma[rows], own_jitter[:, np.unique(own_jitter.indices)])
            stacked = np.hstack([own_design[:, used].toarray(), *(block[rows] for block in blocks)])
            factored = Householder.of(own.whiten(stacked))
            triangles.append(np.zeros((factored.size, n_timing + n_other)))
            triangles[-1][:, np.r_[used, n_timing : n_timing + n_other]] = factored.triangle()
            if keep_q:
                self._stretches.append((rows, own, factored))
        self._joined = Householder.of(np.vstack(triangles))
        self.triangle = self._joined.triangle()

    def on_residuals(self, transform: FloatArray) -> FloatArray:
        """transform · Qᵀ W, shape (rows of `transform`, TOAs)."""
        expanded, start = self._joined.expand(transform.T), 0
        result = np.empty((len(transform), self._n_toas))
        for rows, white, factored in self._stretches:
            own = factored.expand(expanded[start : start + factored.size])
            result[:, rows] = white.whiten_transposed(own).T
            start += factored.size
        return result


def _stretches(toas: FloatArray, length: int) -> list[IntArray]:
    """Rows in order of time, cut about every `length` and never within an epoch."""
    order = np.argsort(toas, kind="stable")
    return np.split(order, stretch_starts(epoch_starts(toas[order]), toas.size, length)[1:])


def epoch_starts(sorted_toas: FloatArray) -> IntArray:
    """Where each group of TOAs begins that is too far from the last to share any ECORR with it."""
    return np.flatnonzero(np.diff(sorted_toas, prepend=-np.inf) > 2 * EPOCH_SECONDS)


def stretch_starts(epochs: IntArray, n_rows: int, length: int) -> IntArray:
    """Those of the epochs' starts that cut the rows about every `length`."""
    wanted = np.arange(0, max(1, n_rows - length // 2), length)
    nearest = np.unique(np.searchsorted(epochs, wanted))
    return epochs[nearest[nearest < epochs.size]]
