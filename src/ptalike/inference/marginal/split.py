"""A correlated signal as a part that the pulsars share, and a part that each has alone.

Given the shared part, the pulsars are independent again.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.inference.marginal.state import ArrayState


@dataclass(frozen=True, eq=False)
class SharedPosterior:
    """The exact ln L `ratio`; and L and L⁻¹w, the shared part having precision L Lᵀ = I + H."""

    ratio: float
    root: FloatArray
    factor: FloatArray
    whitened: FloatArray

    def draw(self, rng: np.random.Generator) -> FloatArray:
        """The shared Fourier coefficients in units of φ^½, shape (pulsars, columns)."""
        noisy = self.whitened + rng.standard_normal(self.whitened.size)
        unit = linalg.blas.dtrsv(self.factor, noisy, lower=1, trans=1)
        return self.root @ unit.reshape(self.root.shape[1], -1)


@dataclass(frozen=True, eq=False)
class SplitCorrelation:
    """ζ = own · I + root rootᵀ."""

    own: float
    root: FloatArray

    def solve(self, state: ArrayState) -> SharedPosterior:
        information, projection, ratio = state.information, state.projection, 0.0
        if self.own:
            alone = ArrayState(self.own * information, projection, state.ln_noise)
            ratio = 0.5 * self.own * np.vdot(projection, alone.filtered) - alone.half_ln_det.sum()
            information, projection = alone.inverse @ information, alone.filtered
        size = self.root.shape[1] * projection.shape[1]
        gram = np.tensordot(self.root[:, :, None] * self.root[:, None], information, axes=(0, 0))
        factor = _factor(gram.transpose(0, 2, 1, 3).reshape(size, size))
        whitened = linalg.blas.dtrsv(factor, (self.root.T @ projection).ravel(), lower=1)
        ratio += 0.5 * whitened @ whitened - np.log(factor.diagonal()).sum()
        return SharedPosterior(float(ratio), self.root, factor, whitened)

    def given_shared(self, state: ArrayState, shared: FloatArray) -> FloatArray:
        """Each pulsar's ln L, to no red process at all, with the shared part known."""
        rest = state.projection - (state.information @ shared[:, :, None])[:, :, 0]
        known = state.ln_noise + 0.5 * np.einsum("ac,ac->a", shared, state.projection + rest)
        alone = ArrayState(self.own * state.information, self.own**0.5 * rest, state.ln_noise)
        return known + alone.uncorrelated


def _factor(gram: FloatArray) -> FloatArray:
    """The Cholesky factor of I + gram."""
    diagonal, ridge = np.diag_indices_from(gram), 1e-15 * gram.diagonal().max()
    gram[diagonal] += 1.0
    while True:
        factor, failed = linalg.lapack.dpotrf(gram.T, lower=1, clean=0)
        if not failed:
            return factor
        # Only at amplitudes so absurd that rounding exceeds the identity.
        gram[diagonal] += ridge
        ridge *= 10
