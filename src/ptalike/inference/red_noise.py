"""A compressed pulsar whose red noise, a power law, is left free."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.model.bases import FourierBasis
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.compression import CompressedPulsar


@dataclass(frozen=True, eq=False)
class RedNoisePulsar:
    """The `own` columns of `compressed` are the red noise's, on the frequencies of `fourier`."""

    compressed: CompressedPulsar
    fourier: FourierBasis

    def variances(self, log10_amplitude: float, gamma: float) -> FloatArray:
        return 100**log10_amplitude * unit_variances(self.fourier, gamma)

    def modes(self, gamma: float) -> tuple[FloatArray, FloatArray]:
        """The eigenvalues of the red noise's covariance at A = 1, and on its eigenvectors the
        data, then the common columns."""
        pulsar = self.compressed
        columns, strength = np.column_stack([pulsar.data, pulsar.basis]), np.zeros(pulsar.data.size)
        if strength.size == 0:
            return strength, columns
        root = pulsar.own * np.sqrt(self.variances(0.0, gamma))
        vectors, singular, _ = linalg.svd(root, lapack_driver="gesvd", check_finite=False)
        strength[: singular.size] = singular**2
        return strength, vectors.T @ columns
