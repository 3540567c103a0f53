"""Factorise a pulsar whose TOAs come in epochs, without its Fourier columns at every TOA.

The sub-bands of one observation arrive within a second, and over so short a time a sinusoid of
period months is a straight line to rounding. So in each epoch all achromatic columns lie in a
plane, that of a constant and a slope. Two rows hold the part of every whitened column in that
plane. The other rows hold only the design matrix and the residuals, and are narrow to factorise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray, IntArray
from ptalike.data.pulsar import Pulsar
from ptalike.model.kernels import KernelProcess
from ptalike.model.signals import Process
from ptalike.model.white_noise import WhiteCovariance
from ptalike.solvers.factoring import Householder, epoch_starts, stretch_starts

# With fewer, two rows for each epoch save too little.
FEWEST_TOAS_PER_EPOCH = 6
FEWEST_TOAS = 1000
STRETCH_ROWS = 600


@dataclass(frozen=True, eq=False)
class EpochPlanes:
    """`order` sorts the pulsar's TOAs by time, and each epoch begins at one of `starts` in it."""

    pulsar: Pulsar
    order: IntArray
    starts: IntArray

    @classmethod
    def of(cls, pulsar: Pulsar, processes: Sequence[Process]) -> Self | None:
        """None unless epochs have many TOAs, and every column is linear in time within each."""
        order = np.argsort(pulsar.toas, kind="stable")
        epochs = cls(pulsar, order, epoch_starts(pulsar.toas[order]))
        is_small = order.size < max(FEWEST_TOAS, FEWEST_TOAS_PER_EPOCH * epochs.starts.size)
        if is_small or pulsar.wideband:
            return None
        return epochs if all(map(epochs._is_straight, processes)) else None

    @cached_property
    def _of_row(self) -> IntArray:
        sizes = np.diff(self.starts, append=self.order.size)
        return np.repeat(np.arange(sizes.size), sizes)

    @cached_property
    def _ends(self) -> IntArray:
        """The first and the last TOA of each epoch, shape (epochs, 2)."""
        return self.order[np.column_stack([self.starts, np.roll(self.starts, -1) - 1])]

    @cached_property
    def _lengths(self) -> FloatArray:
        return np.diff(self.pulsar.toas[self._ends])[:, 0]

    def _is_straight(self, process: Process) -> bool:
        """A chord's error, (ω Δt)²/8, must be below the rounding of the phase, ε ω T."""
        if isinstance(process, KernelProcess):
            return False
        if (weights := process.weights) is not None:
            at_starts = weights[self._ends[:, 0]]
            if not np.array_equal(weights[self.order], at_starts[self._of_row]):
                return False
        omega = 2 * np.pi * process.fourier.frequencies.max(initial=0.0)
        return omega * self._lengths.max() ** 2 / 8 <= np.finfo(float).eps * self.pulsar.span

    def at_ends(self, processes: Sequence[Process]) -> list[Process]:
        """The processes with their weights cut down to the TOAs of the pulsar `ends`."""
        rows = self._ends.ravel()
        return [p if p.weights is None else replace(p, weights=p.weights[rows]) for p in processes]

    @cached_property
    def ends(self) -> Pulsar:
        """A pulsar with only the first and the last TOA of each epoch, and no timing model."""
        pulsar, rows = self.pulsar, self._ends.ravel()
        taken = pulsar.toas[rows], pulsar.residuals[rows], pulsar.errors[rows]
        return Pulsar(pulsar.name, *taken, np.empty((rows.size, 0)), pulsar.position)

    def triangle(self, white: WhiteCovariance, at_ends: FloatArray) -> FloatArray:
        """The triangular factor R of W [design, F, residuals] = Q R, where W whitens.

        F holds the Fourier columns. `at_ends` is F at each epoch's first and last TOA.
        """
        white = WhiteCovariance(white.sigma[self.order], sparse.csr_array(white.jitter)[self.order])
        planes, mixing = self._planes(white)
        others = self._design_and_residuals(white, planes)
        lines = at_ends.reshape(self.starts.size, 2, -1).copy()
        lines[:, 1] -= lines[:, 0]
        n_timing = self.pulsar.design.shape[1]
        stacked = np.zeros((len(others), n_timing + at_ends.shape[1] + 1), order="F")
        stacked[:, :n_timing], stacked[:, -1] = others[:, :-1], others[:, -1]
        stacked[: len(at_ends), n_timing:-1] = (mixing @ lines).reshape(at_ends.shape)
        return Householder.of(stacked).triangle()

    def _planes(self, white: WhiteCovariance) -> tuple[sparse.csr_array, FloatArray]:
        """The QR factorisation of each epoch's whitened constant and slope, by Gram-Schmidt.

        The slope runs from 0 to 1. Q has two columns an epoch, and R has shape (epochs, 2, 2).
        """
        epoch, toas = self._of_row, self.pulsar.toas[self.order]
        lengths = np.where(self._lengths > 0, self._lengths, 1.0)
        shares = (toas - toas[self.starts][epoch]) / lengths[epoch]
        vectors = white.whiten(np.column_stack([np.ones(toas.size), shares]))
        (constant, slope), mixing = vectors.T, np.zeros((self.starts.size, 2, 2))
        mixing[:, 0, 0] = np.sqrt(np.bincount(epoch, constant**2))
        constant /= mixing[epoch, 0, 0]
        for _ in range(2):  # the second pass removes what rounding left
            overlap = np.bincount(epoch, constant * slope)
            slope -= overlap[epoch] * constant
            mixing[:, 0, 1] += overlap
        mixing[:, 1, 1] = np.sqrt(np.bincount(epoch, slope**2))
        slope /= np.where(mixing[:, 1, 1] > 0, mixing[:, 1, 1], 1.0)[epoch]
        columns = (2 * epoch[:, None] + [0, 1]).ravel()
        entries = vectors.ravel(), columns, 2 * np.arange(toas.size + 1)
        return sparse.csr_array(entries, (toas.size, 2 * self.starts.size)), mixing

    def _design_and_residuals(self, white: WhiteCovariance, planes: sparse.csr_array) -> FloatArray:
        """Reduce W [design, residuals] to fewer rows with the same inner products.

        The first rows, two for each epoch, are the projection on the planes. The others are the
        triangular QR factors of the remainder.
        """
        parts = self.pulsar.design, self.pulsar.residuals[:, None]
        scaled = sparse.hstack(list(map(sparse.csr_array, parts)), format="csr")[self.order]
        scaled.data /= np.repeat(white.sigma, np.diff(scaled.indptr))
        # The whitened columns are scaled − shared · by_ecorr, and are never formed all at once.
        shared, shrink = white.epoch_directions()
        by_ecorr = shrink[:, None] * (shared.T.tocsr() @ scaled).toarray()
        in_planes = (planes.T.tocsr() @ scaled).toarray() - (planes.T @ shared) @ by_ecorr
        rest = _triangles_of_difference(
            scaled,
            sparse.hstack([shared, planes], format="csr"),
            np.vstack([by_ecorr, in_planes]),
            stretch_starts(self.starts, self.order.size, STRETCH_ROWS),
        )
        return np.vstack([in_planes, *rest])


def _triangles_of_difference(
    matrix: sparse.csr_array, left: sparse.csr_array, right: FloatArray, starts: IntArray
) -> list[FloatArray]:
    """R of matrix − left · right for each stretch of rows, found on the columns that it uses.

    Within a stretch, the product must reach no column that `matrix` does not.
    """
    triangles = []
    for start, end in zip(starts, [*starts[1:], matrix.shape[0]], strict=True):
        dense, used = _dense_rows(matrix, start, end)
        own_left, reached = _dense_rows(left, start, end)
        dense -= own_left @ right[np.ix_(reached, used)]
        own = Householder.of(dense).triangle()
        triangles.append(np.zeros((len(own), matrix.shape[1])))
        triangles[-1][:, used] = own
    return triangles


def _dense_rows(matrix: sparse.csr_array, start: int, end: int) -> tuple[FloatArray, IntArray]:
    """These rows on the columns that they use, and those columns."""
    entries = slice(matrix.indptr[start], matrix.indptr[end])
    columns = matrix.indices[entries]
    is_used = np.bincount(columns, minlength=matrix.shape[1]) > 0
    places = np.cumsum(is_used, dtype=columns.dtype) - 1
    pointers = matrix.indptr[start : end + 1] - entries.start
    shape = end - start, places[-1] + 1
    rows = sparse.csr_array((matrix.data[entries], places[columns], pointers), shape)
    return rows.toarray(), np.flatnonzero(is_used)
