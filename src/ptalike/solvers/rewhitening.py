"""A pulsar whose white noise is left free, as well as its red noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack

from ptalike.config.bases import BasisSettings
from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.data.noise import PulsarNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar
from ptalike.inference.marginal.free_noise import (
    TIME_ORIGIN,
    FreeNoisePulsar,
    red_basis,
    without_red_noise,
)
from ptalike.memory import require_memory
from ptalike.model.bases import FourierBasis
from ptalike.model.red_noise import noise_columns
from ptalike.model.white_noise import WhiteCovariance, white_covariance
from ptalike.solvers.array import column_importance
from ptalike.solvers.compression import ROW_TOLERANCE
from ptalike.solvers.factoring import QR_BLOCK
from ptalike.solvers.timing_fit import g_matrix

NO_BACKGROUND = FourierBasis(np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Backends:
    """Which backend took each TOA and each ECORR epoch. `epochs` is 0 or 1, shape (TOAs, epochs).

    White noise is given as `components`, shape (backends, 3), in which N is linear: a TOA's
    variance is a σ² + b, and c is added to every pair within an epoch.
    """

    names: tuple[str, ...]
    errors: FloatArray
    of_toa: IntArray
    of_epoch: IntArray
    epochs: sparse.csc_array

    @property
    def has_epochs(self) -> BoolArray:
        return np.bincount(self.of_epoch, minlength=len(self.names)) > 0

    def covariance(self, components: FloatArray) -> WhiteCovariance:
        scale, added, jitter = components.T
        sigma = np.sqrt(scale[self.of_toa] * self.errors**2 + added[self.of_toa])
        return WhiteCovariance(sigma, (self.epochs * np.sqrt(jitter[self.of_epoch])).tocsc())


def find_backends(pulsar: Pulsar) -> Backends:
    names, of_toa = np.unique(pulsar.backends, return_inverse=True)
    unit_jitter = PulsarNoise(dict.fromkeys(names, WhiteNoise(ecorr=1.0)))
    epochs = white_covariance(replace(pulsar, noise=unit_jitter)).jitter
    of_epoch = of_toa[epochs.indices[epochs.indptr[:-1]]]
    return Backends(tuple(names.tolist()), pulsar.errors, of_toa, of_epoch, epochs)


@dataclass(frozen=True, eq=False)
class WhitenedPulsar:
    """A pulsar at one white noise. `ln_likelihood` has no background and no achromatic red noise.

    `factor` is the upper-triangular U with UᵀU = QᵀN⁻¹Q.
    """

    covariance: WhiteCovariance
    factor: FloatArray
    compressed: FreeNoisePulsar
    ln_likelihood: float


@dataclass(frozen=True, eq=False)
class FreeWhitePulsar:
    """Everything at the TOAs, written on one `basis` Q that is orthonormal for the TOA errors.

    So QᵀN⁻¹Q is well conditioned at any plausible white noise, and its Cholesky factor does the
    work of a new QR factorisation. Q's first `n_timing` columns span the timing model. The other
    fields are coordinates on the rest; `background` and `red` need only the first few of those.
    """

    backends: Backends
    basis: FloatArray
    n_timing: int
    background: FloatArray
    red: FloatArray
    chromatic: FloatArray
    residuals: FloatArray
    red_fourier: FourierBasis
    ln_constant: float

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.basis) - self.n_timing

    def at(self, covariance: WhiteCovariance) -> WhitenedPulsar:
        factor = _upper_factor(covariance.whiten(self.basis))
        whitener = factor[self.n_timing :, self.n_timing :]
        half_ln_det = np.log(factor.diagonal()[: self.n_timing]).sum() + _half_ln_det(covariance)
        if self.chromatic.size:
            root = _upper_root(whitener @ self.chromatic)
            whitener = linalg.solve_triangular(root, whitener)
            half_ln_det += np.log(np.abs(root.diagonal())).sum()
        # An upper-triangular whitener keeps the signals within their leading rows.
        rank, data = len(self.red), whitener @ self.residuals
        leading = whitener[:rank, :rank]
        compressed = FreeNoisePulsar(
            leading @ self.background, leading @ self.red, data[:rank], self.red_fourier
        )
        ln_likelihood = self.ln_constant - half_ln_det - 0.5 * data @ data
        return WhitenedPulsar(covariance, factor, compressed, float(ln_likelihood))


def free_white_noise(
    pulsar: Pulsar,
    bases: BasisSettings,
    span: float,
    background: FourierBasis = NO_BACKGROUND,
) -> FreeWhitePulsar:
    """Its ln L is the normalised density of Gᵀr, with G orthonormal and r in seconds."""
    red, times = red_basis(pulsar, bases, span), pulsar.toas - TIME_ORIGIN
    chromatic = noise_columns(without_red_noise(pulsar), bases, span)
    n_design, n_signal = pulsar.design.shape[1], background.n_columns + red.n_columns
    require_memory(
        5 * 8 * times.size * (n_design + n_signal + chromatic.shape[1] + 1),
        f"pulsar {pulsar.name}",
        "lower the number of harmonics",
    )
    blocks = [pulsar.dense_design(), background.columns(times), red.columns(times), chromatic]
    stacked = np.column_stack([*blocks, pulsar.residuals]) / pulsar.errors[:, None]
    size = min(stacked.shape)
    reflectors, factors, _ = lapack.dgeqrt(min(QR_BLOCK, size), stacked)
    design, signal, others = np.hsplit(np.triu(reflectors[:size]), [n_design, n_design + n_signal])

    unfitted = g_matrix(design)
    importance = np.concatenate([column_importance(background, span), np.ones(red.n_columns)])
    rows, singular, _ = linalg.svd(unfitted.T @ signal * importance, lapack_driver="gesvd")
    rank = int((singular > ROW_TOLERANCE * np.linalg.norm(signal, axis=0).max()).sum())
    leading, spare = np.hsplit(unfitted @ rows, [rank])
    kept = np.hstack([leading, spare @ np.linalg.qr(spare.T @ others)[0]])
    timing = g_matrix(unfitted)

    padded = np.zeros((times.size, timing.shape[1] + kept.shape[1]), order="F")
    padded[:size] = np.hstack([timing, kept])
    basis = lapack.dgemqrt(reflectors[:, :size], factors, padded, overwrite_c=1)[0]
    basis = np.multiply(basis, pulsar.errors[:, None], order="C")
    n_timing = timing.shape[1]
    # ln det GᵀCG = ln det C + ln det MᵀC⁻¹M − ln det MᵀM.
    ln_constant = np.log(_upper_factor(basis[:, :n_timing]).diagonal()).sum()
    on_background, on_red = np.hsplit(leading.T @ signal, [background.n_columns])
    return FreeWhitePulsar(
        backends=find_backends(pulsar),
        basis=basis,
        n_timing=n_timing,
        background=on_background,
        red=on_red,
        chromatic=kept.T @ others[:, :-1],
        residuals=kept.T @ others[:, -1],
        red_fourier=red,
        ln_constant=ln_constant - 0.5 * (times.size - n_timing) * np.log(2 * np.pi),
    )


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


def _upper_root(columns: FloatArray) -> FloatArray:
    """The upper-triangular V with V Vᵀ = I + columns columnsᵀ."""
    return linalg.rq(np.hstack([columns, np.eye(len(columns))]), mode="economic")[0]


def _half_ln_det(covariance: WhiteCovariance) -> float:
    loudness = covariance.jitter.power(2).T @ covariance.sigma**-2.0
    return np.log(covariance.sigma).sum() + 0.5 * np.log1p(loudness).sum()
