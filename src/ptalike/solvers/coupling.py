"""The exact effect of the correlations between filtered pulsars.

The covariance is L (I + E) Lᵀ, where L whitens each pulsar alone and E = Y Γ Yᵀ. The eigenvalues
of I + E lie between 1 and those of ζ, so it is well conditioned however loud the signal is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ptalike.constants import BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.whitening import half_ln_det

ROUNDING = 1e-9
NEGLIGIBLE_RESPONSE = 1e-14
MOST_SERIES_STEPS = 40


class Coupling:
    """The Cholesky factor of I + E, on the `kept` rows of each pulsar's `root` Y."""

    def __init__(self, root: FloatArray, kept: BoolArray, cross: ColumnCorrelations) -> None:
        self._root, self._kept, self._cross = root, kept, cross
        matrix = cross.between_rows(root, kept)
        np.fill_diagonal(matrix, 1 + matrix.diagonal())
        self._factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise InputError("the correlated likelihood overflows; check the data's units")
        self.half_ln_det = half_ln_det(self._factor)

    def solve(self, rows: FloatArray) -> FloatArray:
        """(I + E)⁻¹ · rows, shape (pulsars, rank)."""
        solved = np.zeros(rows.shape)
        if self._factor.size:
            half = blas.dtrsv(self._factor, rows[self._kept], lower=1)
            solved[self._kept] = blas.dtrsv(self._factor, half, lower=1, trans=1)
        return solved

    def resolve(self, vectors: FloatArray) -> FloatArray:
        """T · vectors, shape (pulsars, columns), where T = (I + ΓZ)⁻¹Γ."""
        solved = self.solve(each_times(self._root, self._cross.mix(vectors)))
        return self._cross.mix(vectors - each_times(self._root.mT, solved))

    def resolve_many(self, vectors: FloatArray) -> FloatArray:
        """`resolve`, for shape (pulsars, columns, count)."""
        rows = self._root @ self._cross.mix(vectors)
        solved = np.zeros(rows.shape)
        if self._factor.size:
            solved[self._kept] = lapack.dpotrs(self._factor, rows[self._kept], lower=1)[0]
        return self._cross.mix(vectors - self._root.mT @ solved)

    def inverse(self) -> FloatArray:
        """The lower triangle of (I + E)⁻¹."""
        return lapack.dpotri(self._factor, lower=1)[0]

    def resolvent_blocks(self) -> FloatArray:
        """T's diagonal blocks. T = Γ − (L⁻¹YΓ)ᵀ(L⁻¹YΓ), where L Lᵀ = I + E."""
        n_pulsars, _, n_columns = self._root.shape
        spread, start = np.zeros((n_pulsars, n_columns, len(self._factor))), 0
        inverse = lapack.dtrtri(self._factor, lower=1)[0] if self._factor.size else self._factor
        for own, root, kept in zip(spread, self._root, self._kept, strict=True):
            own[:, start:] = root[kept].T @ inverse[start:, start : start + kept.sum()].T
            start += kept.sum()
        mixed = self._cross.mix(spread)
        return self._cross.diagonal(n_columns)[:, :, None] * np.eye(n_columns) - mixed @ mixed.mT


@dataclass(frozen=True, eq=False)
class ExactGain:
    """½ xᵀTx − ½ ln det(I + ΓZ): the exact ln L less the uncorrelated one, within `tolerance`.

    Z is split into strong modes, which are factorised, and a weak rest. The rest enters the
    determinant to second order, and the quadratic form as a series.
    """

    array: FilteredArray
    cross: ColumnCorrelations
    tolerance: float = 0.0

    @cached_property
    def gain(self) -> float:
        coupling, weak, second_order = self._split
        resolved = coupling.resolve(self.array.filtered)
        quadratic = np.vdot(self.array.filtered, resolved)
        for _ in range(MOST_SERIES_STEPS):
            echo = each_times(weak, resolved)
            odd = np.vdot(resolved, echo)
            resolved = coupling.resolve(echo)
            quadratic += np.vdot(echo, resolved) - odd
            if abs(odd) < 0.1 * max(self.tolerance, ROUNDING):
                break
        # tr(Γ · weak), which is zero where ζ has 1 on its diagonal.
        first_order = np.vdot(self.cross.diagonal(weak.shape[1]), weak.diagonal(axis1=1, axis2=2))
        return float(0.5 * (quadratic - first_order) - coupling.half_ln_det + 0.25 * second_order)

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z, to first order in the weak modes."""
        coupling, weak, _ = self._split
        resolved = coupling.resolve(self.array.filtered)
        resolved -= coupling.resolve(each_times(weak, resolved))
        return resolved, exact_slope(
            resolved, coupling.resolvent_blocks() - self.cross.neighbours(weak)
        )

    def resolve(self, vectors: FloatArray) -> FloatArray:
        coupling, weak, _ = self._split
        total = term = coupling.resolve_many(vectors)
        for _ in range(MOST_SERIES_STEPS):
            term = -coupling.resolve_many(weak @ term)
            total = total + term
            if np.abs((vectors * term).sum(axis=(0, 1))).sum() < 0.1 * max(
                self.tolerance, ROUNDING
            ):
                break
        return total

    @property
    def n_strong(self) -> int:
        """The size of the matrix that `gain` factorises."""
        return int(self._modes[2].sum())

    @cached_property
    def _modes(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        response = self.array.response
        modes, neighbours = _strongest_first(response), self.cross.neighbours(response)
        return modes, neighbours, self._strong_modes(modes, neighbours)

    @cached_property
    def _split(self) -> tuple[Coupling, FloatArray, float]:
        response, (modes, neighbours, kept) = self.array.response, self._modes
        modes *= kept[:, :, None]
        strong = modes.mT @ modes
        weak = response - strong
        second_order = np.vdot(weak, neighbours + self.cross.neighbours(strong))
        return Coupling(modes, kept, self.cross), weak, float(second_order)

    def _strong_modes(self, modes: FloatArray, neighbours: FloatArray) -> BoolArray:
        """Leave out modes until their second-order term reaches the tolerance.

        What that term misses is smaller than the term. Each pulsar's rest must also be weak
        enough for the series to converge.
        """
        shares = 0.5 * np.einsum("arc,arc->ar", modes @ neighbours, modes)
        rest = np.einsum("arc,arc->ar", modes, modes)[:, ::-1].cumsum(axis=1)[:, ::-1]
        lowest, highest = self.cross.eigenvalue_range
        largest_gain = max(1 + highest, 1 / max(1 + lowest, NEGLIGIBLE_RESPONSE)) - 1
        # A running maximum makes each pulsar's strong modes its leading ones.
        priority = np.maximum.accumulate(shares[:, ::-1], axis=1)[:, ::-1]
        order = np.argsort(priority, axis=None)
        kept = np.empty(order.size, dtype=bool)
        kept[order] = shares.ravel()[order].cumsum() > max(self.tolerance, ROUNDING)
        return kept.reshape(shares.shape) | (rest * largest_gain > 0.5)


def exact_slope(resolved: FloatArray, blocks: FloatArray) -> FloatArray:
    """∂gain/∂Z of an exact gain, from T x and T's diagonal blocks."""
    return -0.5 * (resolved[:, :, None] * resolved[:, None] + blocks)


def each_times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    """Each pulsar's matrix times its vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _strongest_first(response: FloatArray) -> FloatArray:
    """Y with YᵀY = Z, strongest rows first. Pivoted Cholesky is ten times cheaper than `eigh`."""
    rows = np.zeros_like(response)
    upper = np.triu(np.ones(response.shape[1:]))
    for own, matrix in zip(rows, response, strict=True):
        factor, pivots, rank, _ = lapack.dpstrf(matrix.T, tol=NEGLIGIBLE_RESPONSE)
        own[:rank, pivots - 1] = factor[:rank] * upper[:rank]
    return rows
