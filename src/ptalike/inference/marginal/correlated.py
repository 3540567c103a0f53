"""One evaluation of any model's ln L ratio to the pulsars' own noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.marginal.split import SplitCorrelation
from ptalike.inference.marginal.state import ArrayState
from ptalike.model.correlation import correlation_root
from ptalike.solvers.expansion import cross_correlation

# With ζ's eigenvalues above this, I + ΓZ is well conditioned and weak modes stay weak.
# Hellings-Downs has none below ½.
REGULAR_EIGENVALUE = 0.25
ROUNDING = 1e-9
NEGLIGIBLE_RESPONSE = 1e-14
MOST_SERIES_STEPS = 40


@dataclass(frozen=True, eq=False)
class CorrelatedRatio:
    """The ratio for ζ, within `tolerance` of exact, or expanded to `order` if that is given."""

    correlation: FloatArray
    order: int | None = None
    tolerance: float = 0.0

    @cached_property
    def cross(self) -> FloatArray:
        return cross_correlation(self.correlation)

    @cached_property
    def _eigenvalues(self) -> FloatArray:
        return np.linalg.eigvalsh(self.correlation).astype(float)

    @cached_property
    def _split(self) -> SplitCorrelation:
        return SplitCorrelation(0.0, correlation_root(self.correlation))

    @cached_property
    def is_uncorrelated(self) -> bool:
        return self.order == 0 or not self.cross.any()

    @property
    def is_regular(self) -> bool:
        """Does every pulsar keep a good share of the signal to itself?"""
        return bool(self._eigenvalues[0] >= REGULAR_EIGENVALUE)

    def __call__(self, state: ArrayState) -> float:
        if self.is_uncorrelated:
            return float(state.uncorrelated.sum())
        if not self.is_regular:
            return self._split.solve(state).ratio
        gain = self._expansion(state) if self.order else self._through_modes(state)
        return float(state.uncorrelated.sum() + gain)

    def _neighbours(self, response: FloatArray) -> FloatArray:
        """Σ_b Γ_ab² Z_b, so that tr(ΓZΓZ) is its product with Z."""
        return (self.cross**2 @ response.reshape(len(response), -1)).reshape(response.shape)

    def _expansion(self, state: ArrayState) -> float:
        mixed = self.cross @ state.filtered
        gain = 0.5 * np.vdot(state.filtered, mixed)
        if self.order == 2:
            gain += 0.25 * np.vdot(state.response, self._neighbours(state.response))
            gain -= 0.5 * np.vdot(mixed, _each(state.response, mixed))
        return float(gain)

    def _through_modes(self, state: ArrayState) -> float:
        """½ xᵀ(I + ΓZ)⁻¹Γx − ½ ln det(I + ΓZ), with Z split into strong modes and a weak rest.

        The strong part is factorised. The rest enters the determinant to second order, and the
        quadratic form as a series.
        """
        tolerance = max(self.tolerance, ROUNDING)
        modes, neighbours = _response_rows(state.response), self._neighbours(state.response)
        kept = self._strong_modes(modes, neighbours, tolerance)
        modes *= kept[:, :, None]
        strong = modes.mT @ modes
        weak = state.response - strong
        second_order = np.vdot(weak, neighbours + self._neighbours(strong))
        resolve, half_ln_det = _factorise(modes, kept, self.cross)

        resolved = resolve(state.filtered)
        quadratic = np.vdot(state.filtered, resolved)
        for _ in range(MOST_SERIES_STEPS):
            echo = _each(weak, resolved)
            odd = np.vdot(resolved, echo)
            resolved = resolve(echo)
            quadratic += np.vdot(echo, resolved) - odd
            if abs(odd) < 0.1 * tolerance:
                break
        return float(0.5 * quadratic - half_ln_det + 0.25 * second_order)

    def _strong_modes(
        self, modes: FloatArray, neighbours: FloatArray, tolerance: float
    ) -> BoolArray:
        """Leave out modes until their second-order term reaches `tolerance`.

        What that term misses is smaller than the term. Each pulsar's rest must also be weak
        enough for the series to converge.
        """
        shares = 0.5 * np.einsum("arc,arc->ar", modes @ neighbours, modes)
        rest = np.einsum("arc,arc->ar", modes, modes)[:, ::-1].cumsum(axis=1)[:, ::-1]
        largest_gain = max(self._eigenvalues[-1], 1 / self._eigenvalues[0]) - 1
        # A running maximum makes each pulsar's strong modes its leading ones.
        priority = np.maximum.accumulate(shares[:, ::-1], axis=1)[:, ::-1]
        order = np.argsort(priority, axis=None)
        kept = np.empty(order.size, dtype=bool)
        kept[order] = shares.ravel()[order].cumsum() > tolerance
        return kept.reshape(shares.shape) | (rest * largest_gain > 0.5)


def _each(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _response_rows(response: FloatArray) -> FloatArray:
    """Y with YᵀY = Z, strongest rows first. Pivoted Cholesky is ten times cheaper than `eigh`."""
    rows = np.zeros_like(response)
    upper = np.triu(np.ones(response.shape[1:]))
    for own, matrix in zip(rows, response, strict=True):
        factor, pivots, rank, _ = lapack.dpstrf(matrix.T, tol=NEGLIGIBLE_RESPONSE)
        own[:rank, pivots - 1] = factor[:rank] * upper[:rank]
    return rows


def _factorise(
    modes: FloatArray, kept: BoolArray, cross: FloatArray
) -> tuple[Callable[[FloatArray], FloatArray], float]:
    """For the Z of the kept modes: the map (I + ΓZ)⁻¹Γ, and ½ ln det(I + ΓZ)."""
    if not kept.any():
        return lambda vectors: cross @ vectors, 0.0
    rows, counts = modes[kept], kept.sum(axis=1)
    coupling = blas.dsyrk(1.0, rows.T, trans=1, lower=1)
    weights, stop = np.repeat(cross, counts, axis=1), 0
    for own, count in zip(weights, counts.tolist(), strict=True):
        start, stop = stop, stop + count
        coupling.T[start:stop, start:] *= own[start:]
    np.fill_diagonal(coupling, 1 + coupling.diagonal())
    factor = lapack.dpotrf(coupling, lower=1, overwrite_a=1, clean=0)[0]

    def resolve(vectors: FloatArray) -> FloatArray:
        half = blas.dtrsv(factor, _each(modes, cross @ vectors)[kept], lower=1)
        solved = np.zeros(kept.shape)
        solved[kept] = blas.dtrsv(factor, half, lower=1, trans=1)
        return cross @ (vectors - _each(modes.mT, solved))

    return resolve, np.log(factor.diagonal()).sum()
