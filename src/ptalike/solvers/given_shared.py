"""Each pulsar's likelihood given the shared part of the common processes, at any own noise.

With ζ = c I + U Uᵀ, the shared part is subtracted from the data, and the own share c joins the
pulsar's noise. The algebra is `PulsarBatch.ln_densities`, which the sampler calls too.
"""

from collections.abc import Sequence

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.batch import PulsarBatch
from ptalike.solvers.compression import CompressedPulsar


class GivenShared:
    """For compressed pulsars, with data that may differ from their own."""

    def __init__(self, pulsars: Sequence[CompressedPulsar]) -> None:
        matrices = [np.hstack([pulsar.own, pulsar.basis]) for pulsar in pulsars]
        self._batch, self._rotations = PulsarBatch.of(matrices)

    def residuals(self, pulsars: Sequence[CompressedPulsar], shared: FloatArray) -> FloatArray:
        """The pulsars' data less the `shared` coefficients (pulsars, columns), in seconds."""
        residuals = -self._batch.signal(shared)
        for row, rotation, pulsar in zip(residuals, self._rotations, pulsars, strict=True):
            row[row.size - len(rotation) :] += rotation @ pulsar.data
        return residuals

    def ln_likelihoods(
        self, residuals: FloatArray, own_share: FloatArray, own: Sequence[FloatArray]
    ) -> FloatArray:
        """Up to a term that depends on the data alone.

        `own_share` is c φ of the common columns, and `own` is φ of each pulsar's own.
        """
        variances = np.zeros(self._batch.columns.shape[:2])
        first_common = self._batch.columns.shape[1] - own_share.size
        variances[:, first_common:] = own_share
        for row, noise in zip(variances, own, strict=True):
            row[first_common - noise.size : first_common] = noise
        return self._batch.ln_densities(variances, residuals, np.arange(len(residuals)))
