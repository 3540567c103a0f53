"""Integrate out Gaussian coefficients, one block of columns at a time, by Schur complements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ptalike.constants import FloatArray, IntArray
from ptalike.errors import InputError

# A column is left out if it could change ln L by no more than this.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class Eliminated:
    """Of a block of columns, the `active` ones have the posterior precision L Lᵀ.

    The data say nothing of the others, which keep the `widths` of their prior.
    `factor` is L. `cross` (kept columns, active) is their information with the rest, times L⁻ᵀ.
    """

    widths: FloatArray
    active: IntArray
    factor: FloatArray
    cross: FloatArray

    def solve(self, vector: FloatArray, transposed: bool = False) -> FloatArray:
        return blas.dtrsv(self.factor, vector, lower=1, trans=transposed) if vector.size else vector


@dataclass(frozen=True, eq=False)
class Quadratic:
    """ln L = `constant` + dᵀa − ½ aᵀDa, in the coefficients a of some columns.

    `information` is D, of which only the upper triangle is filled, and `projections` is d.
    """

    information: FloatArray
    projections: FloatArray
    constant: float

    def ln_likelihood(self, variances: FloatArray) -> float:
        """With all coefficients integrated over their priors, which have these variances."""
        return self._factored(slice(None), variances)[3]

    def without(self, part: slice, variances: FloatArray | None) -> tuple["Quadratic", Eliminated]:
        """Integrate out the first or the last columns. With no `variances` their prior is flat."""
        active, factor, whitened, constant = self._factored(part, variances)
        start, stop, _ = part.indices(self.projections.size)
        kept = slice(0, start) if start else slice(stop, None)
        information, projections = self.information[kept, kept], self.projections[kept]
        if start:
            cross = self.information[kept, part].take(active, axis=1)
        else:
            cross = self.information[part, kept][active].T
        if cross.size:
            cross = blas.dtrsm(1.0, factor, cross, side=1, lower=1, trans_a=1, overwrite_b=1)
            information = blas.dsyrk(-1.0, cross, 1.0, information.T, lower=1).T
            projections = projections - cross @ whitened
        widths = np.zeros(stop - start) if variances is None else np.sqrt(variances)
        eliminated = Eliminated(widths, active, factor, cross)
        return Quadratic(information, projections, constant), eliminated

    def root(self, columns: IntArray, tolerance: float) -> tuple[FloatArray, FloatArray]:
        """B and y with BᵀB = D and Bᵀy = d on these columns, on as few rows as hold them."""
        information = self.symmetric()[np.ix_(columns, columns)]
        factor, pivots, rank, _ = lapack.dpstrf(information, tol=tolerance)
        factor, order = np.triu(factor[:rank]), pivots - 1
        leading = self.projections[columns][order[:rank]]
        data = blas.dtrsv(factor[:, :rank], leading, trans=1) if rank else leading
        return factor[:, np.argsort(order)], data

    def symmetric(self) -> FloatArray:
        return np.triu(self.information) + np.triu(self.information, 1).T

    def _factored(
        self, part: slice, variances: FloatArray | None
    ) -> tuple[IntArray, FloatArray, FloatArray, float]:
        own, projections = self.information[part, part], self.projections[part]
        active, precisions = np.arange(projections.size), np.zeros(projections.size)
        if variances is not None:
            active = np.flatnonzero(variances * (own.diagonal() + projections**2) > NEGLIGIBLE)
            precisions = 1 / variances[active]
        if not active.size:
            return active, np.empty((0, 0)), np.empty(0), self.constant
        first, last = active[0], active[-1] + 1
        if active.size == last - first:
            own = own[first:last, first:last].copy()
        else:
            own = own[active, :last].take(active, axis=1)
        own.reshape(-1)[:: active.size + 1] += precisions
        factor, failed = lapack.dpotrf(own.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise InputError("the noise is too loud for double precision; narrow its priors")
        whitened = blas.dtrsv(factor, projections[active], lower=1)
        scale = 1.0 if variances is None else np.sqrt(precisions)
        gain = whitened @ whitened / 2 - np.log(factor.diagonal() / scale).sum()
        return active, factor, whitened, self.constant + float(gain)


@dataclass(frozen=True, eq=False)
class Factorisation:
    """Every block of columns, eliminated from the first to the last. It serves any projections."""

    blocks: Sequence[Eliminated]

    def whitened(self, projections: FloatArray) -> list[FloatArray]:
        """Half the sum of their squares is what the coefficients add to −½ rᵀN⁻¹r."""
        parts = []
        for block in self.blocks:
            parts.append(block.solve(projections[block.active]))
            projections = projections[block.widths.size :] - block.cross @ parts[-1]
        return parts

    def draw(self, projections: FloatArray, rng: np.random.Generator) -> FloatArray:
        """All coefficients, from their Gaussian posterior."""
        later = np.empty(0)
        for block, whitened in zip(
            self.blocks[::-1], self.whitened(projections)[::-1], strict=True
        ):
            normal = rng.standard_normal(block.widths.size)
            own, shifted = block.widths * normal, whitened - later @ block.cross
            own[block.active] = block.solve(shifted + normal[block.active], transposed=True)
            later = np.concatenate([own, later])
        return later
