"""A pulsar's white-noise covariance: a diagonal, plus a block for each ECORR epoch."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.data.noise import WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct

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

    @property
    def half_ln_det(self) -> float:
        loudness = self.jitter.power(2).T @ self.sigma**-2.0
        return np.log(self.sigma).sum() + 0.5 * np.log1p(loudness).sum()

    def solve(self, columns: FloatArray) -> FloatArray:
        """N⁻¹ · columns."""
        return self.whiten_transposed(self.whiten(columns))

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


@dataclass(frozen=True, eq=False)
class Backends:
    """Which backend took each TOA and each ECORR epoch. `epochs` is 0 or 1, shape (TOAs, epochs).

    White noise is given as `components`, shape (backends, 3), in which N is linear: a TOA's
    variance is a σ² + b, and c is added to every pair within an epoch.
    """

    pulsar_name: str
    names: tuple[str, ...]
    errors: FloatArray
    of_toa: IntArray
    of_epoch: IntArray
    epochs: sparse.csc_array

    @cached_property
    def has_epochs(self) -> BoolArray:
        return np.bincount(self.of_epoch, minlength=len(self.names)) > 0

    @cached_property
    def parameters(self) -> list[str]:
        """Every EFAC, then every EQUAD, then the ECORR of each backend that has epochs."""
        owners = np.array(["_".join(filter(None, (self.pulsar_name, n))) for n in self.names])
        return [
            *(f"{owner}_efac" for owner in owners),
            *(f"{owner}_log10_t2equad" for owner in owners),
            *(f"{owner}_log10_ecorr" for owner in owners[self.has_epochs]),
        ]

    def components(self, values: Mapping[str, float]) -> FloatArray:
        size, vector = len(self.names), np.array([values[name] for name in self.parameters])
        efac, log10_equad, log10_ecorr = np.split(vector, [size, 2 * size])
        jitter = np.zeros(size)
        jitter[self.has_epochs] = 100**log10_ecorr
        return np.column_stack([efac**2, efac**2 * 100**log10_equad, jitter])

    def gradient(self, values: Mapping[str, float], by_component: FloatArray) -> dict[str, float]:
        """The chain rule, from ∂ ln L/∂components to the parameters."""
        components = self.components(values)
        scale, added, jitter = (components * by_component).T
        by_efac = 2 * (scale + added) / np.sqrt(components[:, 0])
        by_logarithms = np.log(100) * np.concatenate([added, jitter[self.has_epochs]])
        return dict(zip(self.parameters, [*by_efac, *by_logarithms], strict=True))

    def covariance(self, components: FloatArray) -> WhiteCovariance:
        scale, added, jitter = components.T
        sigma = np.sqrt(scale[self.of_toa] * self.errors**2 + added[self.of_toa])
        ecorr = np.sqrt(jitter[self.of_epoch])
        return WhiteCovariance(sigma, (self.epochs * ecorr).tocsc()[:, ecorr > 0])


def find_backends(pulsar: Pulsar) -> Backends:
    names, of_toa = distinct(pulsar.backends)
    members = [np.flatnonzero(of_toa == backend) for backend in range(names.size)]
    epochs = [rows[epoch] for rows in members for epoch in find_epochs(pulsar.toas[rows])]
    rows = np.concatenate([np.empty(0, dtype=int), *epochs])
    starts = np.cumsum([0, *map(len, epochs)])
    matrix = sparse.csc_array((np.ones(rows.size), rows, starts), (of_toa.size, len(epochs)))
    of_epoch = of_toa[rows[starts[:-1]]]
    return Backends(pulsar.name, tuple(names.tolist()), pulsar.errors, of_toa, of_epoch, matrix)


def white_covariance(pulsar: Pulsar) -> WhiteCovariance:
    """The white noise that the pulsar carries."""
    backends = find_backends(pulsar)
    terms = [pulsar.noise.white.get(name, WhiteNoise()) for name in backends.names]
    components = [(n.efac**2, (n.efac * n.t2equad) ** 2 + n.tnequad**2, n.ecorr**2) for n in terms]
    return backends.covariance(np.array(components))
