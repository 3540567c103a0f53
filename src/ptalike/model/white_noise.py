"""A pulsar's white-noise covariance: a diagonal, plus a block for each ECORR epoch."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray, IntArray
from ptalike.data.noise import WhiteNoise
from ptalike.data.pulsar import Pulsar

EPOCH_SECONDS = 1.0


def find_epochs(toas: FloatArray) -> list[IntArray]:
    """Indices of the TOAs within 1 s of each epoch's first. An epoch of one TOA is left out."""
    order = np.argsort(toas, kind="stable")
    ends = np.searchsorted(toas[order], toas[order] + EPOCH_SECONDS)
    epochs, start = [], 0
    while start < toas.size:
        if ends[start] - start > 1:
            epochs.append(order[start : ends[start]])
        start = ends[start]
    return epochs


@dataclass(frozen=True, eq=False)
class WhiteCovariance:
    """N = diag(σ²) + J Jᵀ. `jitter` is J, sparse, with a column of ECORRs for each epoch."""

    sigma: FloatArray
    jitter: sparse.csc_array | sparse.csr_array

    def whiten(self, columns: FloatArray) -> FloatArray:
        """W · columns, where WᵀW = N⁻¹."""
        return self._shrink_epochs(columns / self.sigma[:, None])

    def whiten_transposed(self, columns: FloatArray) -> FloatArray:
        """Wᵀ · columns."""
        return self._shrink_epochs(columns.copy()) / self.sigma[:, None]

    def _shrink_epochs(self, columns: FloatArray) -> FloatArray:
        """Apply (I + u uᵀ)^-½ = I − u uᵀ / (s (1 + s)), with s² = 1 + uᵀu, in each epoch."""
        if self.jitter.shape[1]:
            scaled = sparse.csr_array(self.jitter / self.sigma[:, None])
            root = np.sqrt(1 + scaled.power(2).sum(axis=0))
            columns -= scaled @ (scaled.T @ columns / (root * (1 + root))[:, None])
        return columns


def white_covariance(pulsar: Pulsar) -> WhiteCovariance:
    variance = np.empty_like(pulsar.errors)
    ecorr = np.zeros_like(pulsar.errors)
    epochs: list[IntArray] = []
    for backend in np.unique(pulsar.backends):
        noise = pulsar.noise.white.get(backend, WhiteNoise())
        rows = np.flatnonzero(pulsar.backends == backend)
        variance[rows] = (
            noise.efac**2 * (pulsar.errors[rows] ** 2 + noise.t2equad**2) + noise.tnequad**2
        )
        if noise.ecorr > 0:
            ecorr[rows] = noise.ecorr
            epochs += [rows[epoch] for epoch in find_epochs(pulsar.toas[rows])]
    members = np.concatenate([np.empty(0, dtype=int), *epochs])
    starts = np.cumsum([0, *map(len, epochs)])
    jitter = sparse.csc_array((ecorr[members], members, starts), (variance.size, len(epochs)))
    return WhiteCovariance(np.sqrt(variance), jitter)
