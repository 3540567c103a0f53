"""A pulsar whose white noise can change without a new QR factorisation, and the slopes in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack

from ptalike.constants import FloatArray
from ptalike.memory import require_memory
from ptalike.model.model import PulsarModel
from ptalike.model.signals import Process
from ptalike.model.white_noise import WhiteCovariance, WhiteSlopes
from ptalike.solvers.array import reduce_pulsar
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.whitening import half_ln_det


@dataclass(frozen=True, eq=False)
class WhitenedPulsar:
    """A pulsar at one white noise. `factor` is the upper-triangular U with UᵀU = QᵀN⁻¹Q."""

    covariance: WhiteCovariance
    factor: FloatArray
    compressed: CompressedPulsar


class FreeWhitePulsar:
    """Everything at the TOAs, written on one `basis` Q that is orthonormal for the TOA errors.

    So QᵀN⁻¹Q is well conditioned at any plausible white noise, and its Cholesky factor does the
    work of a new QR factorisation. Q's first `n_timing` columns span the timing model, and the
    rest are the reduction's rows in reverse. ln L is the normalised density of Gᵀr, with G
    orthonormal and r in seconds.
    """

    def __init__(self, model: PulsarModel, common: Sequence[Process], span: float) -> None:
        pulsar, self._has_free_delays = model.pulsar, bool(model.free_delays)
        bare = WhiteCovariance(pulsar.errors, sparse.csc_array((pulsar.errors.size, 0)))
        self.reduction = reduction = reduce_pulsar(model, common, span, bare, keep_q=True)
        directions = np.vstack([reduction.timing_directions, reduction.rows[::-1]])
        require_memory(
            4 * 8 * pulsar.toas.size * len(directions), f"pulsar {pulsar.name}", "lower harmonics"
        )
        on_toas = reduction.factors.on_residuals(directions).T
        self.basis = np.multiply(on_toas, pulsar.errors[:, None] ** 2, order="C")
        del reduction.factors  # as large as the basis, and no longer needed
        self.n_timing = len(directions) - len(reduction.rows)
        # ln det GᵀCG = ln det C + ln det MᵀC⁻¹M − ln det MᵀM.
        self._ln_constant = half_ln_det(_upper_factor(self.basis[:, : self.n_timing]))
        self._ln_constant -= 0.5 * reduction.degrees_of_freedom * np.log(2 * np.pi)

    def at(self, covariance: WhiteCovariance) -> WhitenedPulsar:
        factor, n_timing = _upper_factor(covariance.whiten(self.basis)), self.n_timing
        whitener, for_delays = factor[n_timing:, n_timing:][::-1, ::-1].copy(), None
        if self._has_free_delays:
            projector = linalg.solve_triangular(factor, covariance.solve(self.basis).T, trans="T")
            for_delays = covariance, np.vstack([projector[:n_timing], projector[n_timing:][::-1]])
        compressed = self.reduction.compress(whitener, for_delays=for_delays)
        ln_constant = compressed.ln_constant + self._ln_constant - covariance.half_ln_det
        ln_constant -= half_ln_det(factor[:n_timing, :n_timing])
        return WhitenedPulsar(covariance, factor, replace(compressed, ln_constant=ln_constant))

    def on_toas(self, columns: FloatArray) -> FloatArray:
        """From the reduction's rows to the TOAs, up to a change of the timing model."""
        return self.basis[:, self.n_timing :] @ columns[::-1].copy()


class Precision:
    """P = C⁻¹ with the timing model marginalised, for a pulsar's white and red noise C.

    `red` holds F φ^½ of the processes that are not fixed, on the reduction's rows. P is kept as
    N⁻¹ − Y Yᵀ, and `weighted` is P r, for the residuals less the `delays`.
    """

    def __init__(
        self,
        pulsar: FreeWhitePulsar,
        whitened: WhitenedPulsar,
        red: FloatArray,
        delays: FloatArray | float = 0.0,
    ) -> None:
        n_timing, self._white = pulsar.n_timing, whitened.covariance
        root = whitened.factor[n_timing:, n_timing:] @ np.c_[red, pulsar.reduction.noise][::-1]
        vectors, singular, _ = linalg.svd(root, full_matrices=False, lapack_driver="gesvd")
        shares = linalg.block_diag(np.eye(n_timing), vectors * singular / np.sqrt(1 + singular**2))
        columns = pulsar.basis @ linalg.solve_triangular(whitened.factor, shares)
        self._absorbed = self._white.solve(columns)
        self.weighted = self(
            pulsar.on_toas(pulsar.reduction.residuals) - np.reshape(delays, (-1, 1))
        )

    def __call__(self, columns: FloatArray) -> FloatArray:
        return self._white.solve(columns) - self._absorbed @ (self._absorbed.T @ columns)

    def slopes(self, epochs: sparse.csc_array) -> WhiteSlopes:
        """Those of the pulsar alone: ½ tr[(P r rᵀP − P) ∂N]."""
        weights, jitter = self._white.sigma**-2.0, self._white.jitter
        shrink = 1 / (1 + jitter.power(2).T @ weights)
        diagonal = weights - weights**2 * (jitter.power(2) @ shrink)
        blocks = epochs.T @ weights - (epochs.T @ (jitter * weights[:, None])).power(2) @ shrink
        data, absorbed = (white_traces(epochs, y, y) for y in (self.weighted, self._absorbed))
        return WhiteSlopes(
            0.5 * (data.by_toa + absorbed.by_toa - diagonal),
            0.5 * (data.by_epoch + absorbed.by_epoch - blocks),
        )


def white_traces(epochs: sparse.csc_array, left: FloatArray, right: FloatArray) -> WhiteSlopes:
    """tr(left rightᵀ ∂N), for a change of each TOA's variance and of each epoch's ECORR²."""
    blocks = np.einsum("ec,ec->e", epochs.T @ left, epochs.T @ right)
    return WhiteSlopes(np.einsum("nc,nc->n", left, right), blocks)


def _upper_factor(columns: FloatArray) -> FloatArray:
    """U with UᵀU = columnsᵀ columns and a positive diagonal."""
    if columns.size:
        factor, failed = lapack.dpotrf(blas.dsyrk(1.0, columns.T))
        # Squaring costs as many digits as this ratio has; only extreme weights make it large.
        lengths = np.einsum("rc,rc->c", factor, factor)
        if not failed and (lengths < 1e6 * factor.diagonal() ** 2).all():
            return factor
    upper = np.asarray(np.linalg.qr(columns, mode="r"))
    return upper * np.sign(upper.diagonal())[:, None]
