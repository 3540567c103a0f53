"""`filter_array` for a Markov chain: every pulsar's small factorisation in one compiled call."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray, IntArray
from ptalike.solvers.compiled import (
    LOWER_NORMAL_TRANSPOSED,
    ONE_ZERO,
    compiled,
    dpotrf,
    dsyrk,
    dtrsm,
)
from ptalike.solvers.whitening import LOUD_NOISE

# Products are formed on this many columns at once, which skips most of a triangle's zeros.
PANEL = 32


@dataclass(frozen=True, eq=False)
class PulsarBatch:
    """Each pulsar's data = C · coefficients + N(0, I), on no more rows than its rank.

    `columns` (pulsars, columns, rows) holds each Cᵀ. Its `widths` columns and `ranks` rows, like
    all variances and data, are padded in front. The last column reaches only the last row, the one
    before it the last two, and so on.
    """

    columns: FloatArray
    widths: IntArray
    ranks: IntArray

    @classmethod
    def of(cls, matrices: Sequence[FloatArray]) -> tuple["PulsarBatch", list[FloatArray]]:
        """From each C. Also each pulsar's rotation from its old rows to the new."""
        widths = np.array([matrix.shape[1] for matrix in matrices])
        ranks = np.array([min(matrix.shape) for matrix in matrices])
        columns, rotations = np.zeros((len(matrices), widths.max(), ranks.max())), []
        for own, matrix in zip(columns, matrices, strict=True):
            q, r = np.linalg.qr(matrix[:, ::-1])
            own[len(own) - r.shape[1] :, own.shape[1] - len(r) :] = r[::-1, ::-1].T
            rotations.append(q.T[::-1])
        return cls(columns, widths, ranks), rotations

    def signal(self, coefficients: FloatArray) -> FloatArray:
        """What coefficients (pulsars, n) of the last n columns add to the data."""
        return (coefficients[:, None] @ self.columns[:, -coefficients.shape[1] :])[:, 0]

    def ln_densities(self, variances: FloatArray, data: FloatArray, which: IntArray) -> FloatArray:
        """−½ (yᵀP⁻¹y + ln det P) of the pulsars in `which`, where P = I + C diag(φ) Cᵀ."""
        return self._run(variances, data, which, 0)[2]

    def whitened(
        self, variances: FloatArray, data: FloatArray, width: int
    ) -> tuple["PulsarBatch", FloatArray, FloatArray]:
        """The last `width` columns and the data on their rows, with P made the identity.

        Third is the rest of each ln density: all but −½ yᵀy of the new data.
        """
        columns, data, rest = self._run(variances, data, np.arange(len(data)), width)
        batch = PulsarBatch(columns, np.full(len(data), width), np.minimum(self.ranks, width))
        return batch, data, rest

    def _run(
        self, variances: FloatArray, data: FloatArray, which: IntArray, width: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        _, n_columns, n_rows = self.columns.shape
        kept = min(width, n_rows)
        results = np.zeros((which.size, width, kept)), np.zeros((which.size, kept))
        rest = np.zeros(which.size)
        scratch = np.empty(n_rows * n_rows), np.empty((PANEL + 1) * n_rows), np.empty(n_columns)
        given = self.columns, self.widths, self.ranks, variances, data, which
        _whiten_each(*given, *results, rest, *scratch, np.empty(5, np.int32))
        return *results, rest


@compiled
def _whiten_each(
    columns: FloatArray,
    widths: IntArray,
    ranks: IntArray,
    variances: FloatArray,
    data: FloatArray,
    which: IntArray,
    new_columns: FloatArray,
    new_data: FloatArray,
    rest: FloatArray,
    factor: FloatArray,
    panel: FloatArray,
    loud: FloatArray,
    sizes: NDArray[np.int32],
) -> None:
    _, n_columns, n_rows = columns.shape
    _, width, most_kept = new_columns.shape
    letter, size = LOWER_NORMAL_TRANSPOSED.ctypes.data, sizes.ctypes.data
    for place in range(which.size):
        pulsar = which[place]
        own, rank = columns[pulsar], ranks[pulsar]
        if rank == 0:
            continue
        _factorise(own, variances[pulsar], widths[pulsar], rank, factor, panel, loud, sizes)
        kept = min(rank, most_kept)
        for i in range(rank):
            panel[i] = data[pulsar, n_rows - rank + i]
        for j in range(rank):
            below, remaining = factor[j * rank + j : (j + 1) * rank], panel[j:rank]
            value = remaining[0] / below[0]
            for i in range(below.size):
                remaining[i] -= value * below[i]
            rest[place] -= np.log(below[0])
            if j < rank - kept:
                rest[place] -= 0.5 * value * value
            else:
                new_data[place, most_kept - rank + j] = value
        if kept == 0:
            continue
        for j in range(width):
            source = own[n_columns - width + j, n_rows - kept :]
            copy = new_columns[place, j, most_kept - kept :]
            for i in range(kept):
                copy[i] = source[i]
        sizes[0], sizes[1], sizes[2], sizes[3] = kept, width, rank, most_kept
        corner = factor[(rank - kept) * (rank + 1) :].ctypes.data
        solved = new_columns[place, 0, most_kept - kept :].ctypes.data
        dtrsm(
            letter, letter, letter + 1, letter + 1, size, size + 4, ONE_ZERO.ctypes.data,
            corner, size + 8, solved, size + 12,
        )  # fmt: skip


@compiled
def _factorise(
    columns: FloatArray,
    variances: FloatArray,
    width: int,
    rank: int,
    factor: FloatArray,
    panel: FloatArray,
    loud: FloatArray,
    sizes: NDArray[np.int32],
) -> None:
    """L with L Lᵀ = I + C diag(φ) Cᵀ, column by column in `factor`.

    Squaring a loud column would drown the identity, so it is added afterwards by Givens rotations.
    """
    n_columns, n_rows = columns.shape
    letter, size, one = LOWER_NORMAL_TRANSPOSED.ctypes.data, sizes.ctypes.data, ONE_ZERO.ctypes.data
    for i in range(rank * rank):
        factor[i] = 0.0
    for i in range(rank):
        factor[i * (rank + 1)] = 1.0
    for start in range(n_columns - width, n_columns, PANEL):
        reach, count = min(rank, n_columns - start), 0
        for j in range(start, min(start + PANEL, n_columns)):
            source, scaled = columns[j, n_rows - reach :], panel[count * reach :]
            scale, power = np.sqrt(variances[j]), 0.0
            for i in range(reach):
                scaled[i] = scale * source[i]
                power += scaled[i] * scaled[i]
            loud[j] = scale if power > LOUD_NOISE else 0.0
            count += power != 0 and loud[j] == 0
        sizes[0], sizes[1], sizes[2] = reach, count, rank
        corner = factor[(rank - reach) * (rank + 1) :].ctypes.data
        dsyrk(
            letter, letter + 1, size, size + 4, one, panel.ctypes.data, size, one, corner, size + 8
        )
    dpotrf(letter, size + 8, factor.ctypes.data, size + 8, size + 16)
    for j in range(n_columns - width, n_columns):
        if loud[j] == 0:
            continue
        for i in range(rank):
            panel[i] = loud[j] * columns[j, n_rows - rank + i]
        for k in range(max(rank - n_columns + j, 0), rank):
            below, added = factor[k * rank + k : (k + 1) * rank], panel[k:rank]
            length = np.sqrt(below[0] * below[0] + added[0] * added[0])
            cosine, sine = below[0] / length, added[0] / length
            for i in range(below.size):
                old = below[i]
                below[i] = cosine * old + sine * added[i]
                added[i] = cosine * added[i] - sine * old
