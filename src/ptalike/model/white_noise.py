"""A pulsar's white-noise covariance: a diagonal, plus a block for each ECORR epoch."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.data.noise import WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.model.dispersion import selected

EPOCH_SECONDS = 1.0


def find_epochs(toas: FloatArray) -> list[IntArray]:
    """Indices of the TOAs within 1 s of each epoch's first. An epoch of one TOA is left out."""
    order = np.argsort(toas, kind="stable")
    ends = np.searchsorted(toas[order], toas[order] + EPOCH_SECONDS)
    accompanied = np.flatnonzero(ends > np.arange(1, toas.size + 1))
    epochs, taken = [], 0
    for start, end in zip(accompanied.tolist(), ends[accompanied].tolist(), strict=True):
        if start >= taken:
            epochs.append(order[start:end])
            taken = end
    return epochs


@dataclass(frozen=True, eq=False)
class WhiteCovariance:
    """N = diag(σ²) + J Jᵀ. `jitter` is J, sparse, with a column of ECORRs for each epoch.

    The columns of J/σ must be orthogonal, as they are where no two epochs share a TOA.
    """

    sigma: FloatArray
    jitter: sparse.csc_array | sparse.csr_array

    @classmethod
    def of(cls, sigma: FloatArray, jitter: sparse.csc_array) -> "WhiteCovariance":
        """For epochs that may overlap. Turning each group of them among itself leaves J Jᵀ."""
        if np.bincount(jitter.indices, minlength=1).max() <= 1:
            return cls(sigma, jitter)
        from scipy.sparse.csgraph import connected_components

        scaled = sparse.csc_array(jitter / sigma[:, None])
        gram = sparse.csr_array(scaled.T @ scaled)
        groups = connected_components(gram, directed=False)[1]
        order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)[groups]
        turn = sparse.csc_array(gram.shape)
        for size in np.unique(sizes):
            members = order[sizes[order] == size].reshape(-1, size)
            rows, columns = np.repeat(members, size, 1).ravel(), np.tile(members, size).ravel()
            vectors = np.linalg.eigh(gram[rows, columns].reshape(-1, size, size))[1]
            turn += sparse.csc_array((vectors.ravel(), (rows, columns)), gram.shape)
        return cls(sigma, sparse.csc_array(jitter @ turn))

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
            scaled = sparse.csr_array(self.jitter, dtype=float, copy=True)
            scaled.data /= np.repeat(self.sigma, np.diff(scaled.indptr))
            root = np.sqrt(1 + np.bincount(scaled.indices, scaled.data**2, scaled.shape[1]))
            columns -= scaled @ (scaled.T @ columns / (root * (1 + root))[:, None])
        return columns


@dataclass(frozen=True, eq=False)
class Backends:
    """Which backend took each TOA and each ECORR epoch. `epochs` is 0 or 1, shape (TOAs, epochs).

    White noise is given as `components`, shape (backends, 3), in which N is linear: a TOA's
    variance is a `errors`² + b `gains` + `floors`, and c is added to every pair within an epoch.
    Those three hold the EFACs and EQUADs of other selections. A selection with an ECORR comes
    after the first `n_backends` names, as a backend with epochs and no TOAs.
    """

    pulsar_name: str
    names: tuple[str, ...]
    errors: FloatArray
    of_toa: IntArray
    of_epoch: IntArray
    epochs: sparse.csc_array
    n_backends: int
    gains: FloatArray
    floors: FloatArray

    @cached_property
    def has_epochs(self) -> BoolArray:
        return np.bincount(self.of_epoch, minlength=len(self.names)) > 0

    @cached_property
    def parameters(self) -> list[str]:
        """Every EFAC, then every EQUAD, then the ECORR of each backend that has epochs."""
        owners = np.array(["_".join(filter(None, (self.pulsar_name, n))) for n in self.names])
        return [
            *(f"{owner}_efac" for owner in owners[: self.n_backends]),
            *(f"{owner}_log10_t2equad" for owner in owners[: self.n_backends]),
            *(f"{owner}_log10_ecorr" for owner in owners[self.has_epochs]),
        ]

    def components(self, values: Mapping[str, float]) -> FloatArray:
        size, vector = self.n_backends, np.array([values[name] for name in self.parameters])
        efac, log10_equad, log10_ecorr = np.split(vector, [size, 2 * size])
        components = np.zeros((len(self.names), 3))
        components[:size, :2] = np.column_stack([efac**2, efac**2 * 100**log10_equad])
        components[self.has_epochs, 2] = 100**log10_ecorr
        return components

    def gradient(self, values: Mapping[str, float], by_component: FloatArray) -> dict[str, float]:
        """The chain rule, from ∂ ln L/∂components to the parameters."""
        components = self.components(values)
        scale, added, jitter = (components * by_component).T
        size = self.n_backends
        by_efac = 2 * (scale + added)[:size] / np.sqrt(components[:size, 0])
        by_logarithms = np.log(100) * np.concatenate([added[:size], jitter[self.has_epochs]])
        return dict(zip(self.parameters, [*by_efac, *by_logarithms], strict=True))

    def covariance(self, components: FloatArray) -> WhiteCovariance:
        scale, added, jitter = components.T
        variances = scale[self.of_toa] * self.errors**2 + added[self.of_toa] * self.gains
        ecorr = np.sqrt(jitter[self.of_epoch])
        columns = (self.epochs * ecorr).tocsc()[:, ecorr > 0]
        return WhiteCovariance.of(np.sqrt(variances + self.floors), columns)


def find_backends(pulsar: Pulsar) -> Backends:
    names, of_toa = distinct(pulsar.backends)
    owners = [(name, of_toa == index) for index, name in enumerate(names.tolist())]
    variances, gains, floors = pulsar.errors**2, np.ones(of_toa.size), np.zeros(of_toa.size)
    for term in pulsar.noise.selected_white:
        chosen = selected(pulsar, term.selection, f"the white noise {term.name}")
        gains[chosen] *= term.noise.efac**2
        variances[chosen] += term.noise.t2equad**2
        floors[chosen] += term.noise.tnequad**2
        if term.noise.ecorr:
            owners.append((term.name, chosen))
    members = [np.flatnonzero(chosen & pulsar.is_toa) for _, chosen in owners]
    by_owner = [[rows[epoch] for epoch in find_epochs(pulsar.toas[rows])] for rows in members]
    epochs = [epoch for own in by_owner for epoch in own]
    rows = np.concatenate([np.empty(0, dtype=int), *epochs])
    starts = np.cumsum([0, *map(len, epochs)])
    return Backends(
        pulsar_name=pulsar.name,
        names=tuple(name for name, _ in owners),
        errors=np.sqrt(gains * variances),
        of_toa=of_toa,
        of_epoch=np.repeat(np.arange(len(owners)), list(map(len, by_owner))),
        epochs=sparse.csc_array((np.ones(rows.size), rows, starts), (of_toa.size, len(epochs))),
        n_backends=names.size,
        gains=gains,
        floors=floors,
    )


def white_covariance(pulsar: Pulsar) -> WhiteCovariance:
    """The white noise that the pulsar carries."""
    backends, noise = find_backends(pulsar), pulsar.noise
    terms = [noise.white.get(name, WhiteNoise()) for name in backends.names[: backends.n_backends]]
    terms += [term.noise for term in noise.selected_white if term.noise.ecorr]
    components = np.array([(n.efac**2, (n.efac * n.t2equad) ** 2, n.ecorr**2) for n in terms])
    floors = backends.floors + np.array([n.tnequad**2 for n in terms])[backends.of_toa]
    return replace(backends, floors=floors).covariance(components)
