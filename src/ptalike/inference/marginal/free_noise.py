"""A compressed pulsar whose achromatic red noise is left free."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY, FloatArray
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.red_noise import noise_columns, process_basis
from ptalike.solvers.array import column_importance
from ptalike.solvers.compression import compress_pulsar

# Any origin that all pulsars share gives the same likelihood. A fixed one lets each be compressed
# without knowing the others.
TIME_ORIGIN = 55000 * DAY
# Forming I + R Rᵀ costs ε tr(R Rᵀ) in accuracy; above this, R is factorised without squaring it.
LOUD_NOISE = 1e8


@dataclass(frozen=True, eq=False)
class FreeNoisePulsar:
    """data = background · a + red · b + n, with n ~ N(0, I).

    a and b are the Fourier coefficients of the background and of the pulsar's red noise. Shapes:
    `background` and `red` (rank, columns), `data` (rank,).
    """

    background: FloatArray
    red: FloatArray
    data: FloatArray
    red_fourier: FourierBasis

    @cached_property
    def signal_and_data(self) -> FloatArray:
        return np.asfortranarray(np.column_stack([self.background, self.data]))

    def red_root(self, log10_amplitude: float, gamma: float) -> FloatArray:
        """R, with R Rᵀ the red noise's covariance."""
        return self.red * (10**log10_amplitude * np.sqrt(self.red_fourier.variances(gamma)))

    def whitened(self, log10_amplitude: float, gamma: float) -> tuple[FloatArray, float]:
        """`signal_and_data` whitened against this red noise, and ln L of that noise to none."""
        if self.data.size == 0:
            return self.signal_and_data, 0.0
        root = self.red_root(log10_amplitude, gamma)
        covariance = blas.dsyrk(1.0, root.T, trans=1, lower=1)
        diagonal = covariance.T.reshape(-1)[:: len(root) + 1]
        if diagonal.sum() < LOUD_NOISE:
            diagonal += 1.0
            factor = lapack.dpotrf(covariance, lower=1, overwrite_a=1, clean=0)[0]
        else:
            factor = linalg.qr(np.vstack([root.T, np.eye(len(root))]), mode="r")[0][: len(root)].T
        whitened = blas.dtrsm(1.0, factor, self.signal_and_data, lower=1)
        explained = self.data @ self.data - whitened[:, -1] @ whitened[:, -1]
        return whitened, 0.5 * explained - np.log(np.abs(factor.diagonal())).sum()

    def red_modes(self, gamma: float) -> tuple[FloatArray, FloatArray]:
        """The eigenvalues of R Rᵀ at A = 1, and `signal_and_data` on its eigenvectors."""
        if self.data.size == 0:
            return self.data, self.signal_and_data
        vectors, singular, _ = linalg.svd(
            self.red_root(0.0, gamma), lapack_driver="gesvd", check_finite=False
        )
        strength = np.zeros(self.data.size)
        strength[: singular.size] = singular**2
        return strength, vectors.T @ self.signal_and_data


def without_red_noise(pulsar: Pulsar) -> Pulsar:
    """Only the chromatic processes stay."""
    chromatic = tuple(p for p in pulsar.noise.processes if p.chromatic_index)
    return replace(pulsar, noise=replace(pulsar.noise, processes=chromatic))


def given_red_noise(pulsar: Pulsar) -> PowerLawNoise | None:
    return next((p for p in pulsar.noise.processes if not p.chromatic_index), None)


def red_basis(pulsar: Pulsar, bases: BasisSettings, span: float) -> FourierBasis:
    """A count of harmonics in the pulsar's noise dictionary still holds."""
    process = given_red_noise(pulsar) or PowerLawNoise(0.0, 0.0)
    return process_basis(pulsar, process, bases, span)


def free_columns(pulsar: Pulsar, bases: BasisSettings, span: float, origin: float) -> FloatArray:
    """The background's columns, then the red noise's."""
    both = background_basis(bases, span), red_basis(pulsar, bases, span)
    return np.hstack([basis.columns(pulsar.toas - origin) for basis in both])


def free_red_noise(
    pulsar: Pulsar, bases: BasisSettings, span: float, origin: float = TIME_ORIGIN
) -> FreeNoisePulsar:
    """Fold in the white and chromatic noise, and keep the columns of all that is to vary."""
    background, red = background_basis(bases, span), red_basis(pulsar, bases, span)
    compressed = compress_pulsar(
        pulsar,
        free_columns(pulsar, bases, span, origin),
        noise_columns(without_red_noise(pulsar), bases, span),
        np.concatenate([column_importance(background, span), np.ones(red.n_columns)]),
    )
    signal, noise = map(np.ascontiguousarray, np.hsplit(compressed.basis, [background.n_columns]))
    return FreeNoisePulsar(signal, noise, compressed.data, red)
