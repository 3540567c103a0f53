"""White noise as a signal. Its covariance is a diagonal, plus a block for each ECORR epoch."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray, IntArray
from ptalike.data.named_noise import full_name, white_terms, white_values
from ptalike.data.noise import SelectedWhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.errors import InputError
from ptalike.model.dispersion import selected
from ptalike.model.parameters import Signal, Values
from ptalike.model.priors import Setting, Uniform

EPOCH_SECONDS = 1.0
EFAC_PRIOR, LOG10_PRIOR = Uniform(0.1, 10), Uniform(-10, -4)


def find_epochs(toas: FloatArray) -> list[IntArray]:
    """Indices of the TOAs within 1 s of each epoch's first. An epoch of one TOA is left out."""
    order = np.argsort(toas, kind="stable")
    ends = np.searchsorted(toas[order], toas[order] + EPOCH_SECONDS)
    accompanied = np.flatnonzero(ends > np.arange(1, toas.size + 1))
    # From each TOA on, the first that has another within 1 s after it.
    next_start = np.full(toas.size + 1, toas.size)
    next_start[accompanied] = accompanied
    next_start = np.minimum.accumulate(next_start[::-1])[::-1]
    epochs, start = [], next_start[0]
    while start < toas.size:
        epochs.append(order[start : ends[start]])
        start = next_start[ends[start]]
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

    def epoch_directions(self) -> tuple[sparse.csr_array, FloatArray]:
        """U = J/σ and c, such that W = (I − U diag(c) Uᵀ) diag(1/σ).

        In each epoch, (I + u uᵀ)^-½ = I − u uᵀ / (s (1 + s)), with s² = 1 + uᵀu.
        """
        scaled = sparse.csr_array(self.jitter, dtype=float, copy=True)
        scaled.data /= np.repeat(self.sigma, np.diff(scaled.indptr))
        root = np.sqrt(1 + np.bincount(scaled.indices, scaled.data**2, scaled.shape[1]))
        return scaled, 1 / (root * (1 + root))

    def _shrink_epochs(self, columns: FloatArray) -> FloatArray:
        if self.jitter.shape[1]:
            scaled, shrink = self.epoch_directions()
            columns -= scaled @ (scaled.T @ columns * shrink[:, None])
        return columns


class Epochs(NamedTuple):
    """`members` is 0 or 1, shape (TOAs, epochs). `owners` has each epoch's term."""

    members: sparse.csc_array
    owners: IntArray


class WhiteSlopes(NamedTuple):
    """∂ ln L/∂ each TOA's variance, and ∂ ln L/∂ each epoch's ECORR²."""

    by_toa: FloatArray
    by_epoch: FloatArray


@dataclass(frozen=True, eq=False)
class WhiteSignal(Signal):
    """A pulsar's white noise. Its `terms` are those of `n_backends` backends, then of selections.

    Each term has four parameters in a row: efac, log10_t2equad, log10_tnequad and log10_ecorr. Over
    the terms that hold a TOA, its variance is Π efac² (σ² + Σ t2equad²) + Σ tnequad².
    """

    pulsar: Pulsar
    terms: tuple[SelectedWhiteNoise, ...]
    n_backends: int

    @cached_property
    def rows(self) -> list[IntArray]:
        """Each term's TOAs."""
        names, of_toa = distinct(self.pulsar.backends)
        place = {name: index for index, name in enumerate(names.tolist())}
        masks = [of_toa == place.get(term.name, -1) for term in self.terms[: self.n_backends]]
        masks += [term.selection.mask(self.pulsar) for term in self.terms[self.n_backends :]]
        return list(map(np.flatnonzero, masks))

    @cached_property
    def epochs(self) -> Epochs:
        """Those of every term whose ECORR is free or above zero."""
        epochs, owners = [], []
        for index, ecorr in enumerate(list(self.parameters.values())[3::4]):
            if ecorr != -np.inf:
                rows = self.rows[index][self.rows[index] < self.pulsar.n_toas]
                own = [rows[epoch] for epoch in find_epochs(self.pulsar.toas[rows])]
                epochs += own
                owners += [index] * len(own)
        rows = np.concatenate([np.empty(0, dtype=int), *epochs])
        entries = np.ones(rows.size), rows, np.cumsum([0, *map(len, epochs)])
        members = sparse.csc_array(entries, (self.pulsar.toas.size, len(epochs)))
        return Epochs(members, np.array(owners, dtype=int))

    def diagonal_parts(self, values: Values) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each TOA's Π efac², σ² + Σ t2equad², and Σ tnequad²."""
        scatter = self.pulsar.errors**2
        gains, floors = np.ones(scatter.size), np.zeros(scatter.size)
        for rows, (gain, before, after, _) in zip(self.rows, self.squares(values), strict=True):
            gains[rows] *= gain
            scatter[rows] += before
            floors[rows] += after
        return gains, scatter, floors

    def covariance(self, values: Values) -> WhiteCovariance:
        gains, scatter, floors = self.diagonal_parts(values)
        ecorr = np.sqrt(self.squares(values)[self.epochs.owners, 3])
        columns = (self.epochs.members * ecorr).tocsc()[:, ecorr > 0]
        return WhiteCovariance.of(np.sqrt(gains * scatter + floors), columns)

    def fixed_covariance(self) -> WhiteCovariance:
        if self.free_names:
            raise InputError(
                f"{min(self.free_names)} cannot be free, since this analysis holds white noise "
                "fixed; fit it first, with fit-noise"
            )
        return self.covariance({})

    def gradient(self, values: Values, slopes: WhiteSlopes) -> dict[str, float]:
        """The chain rule, to the free parameters."""
        gains, scatter, _ = self.diagonal_parts(values)
        parts = slopes.by_toa * np.array([gains * scatter, gains, np.ones(gains.size)])
        by_ecorr = np.bincount(self.epochs.owners, slopes.by_epoch, len(self.terms))
        sums = np.column_stack([[parts[:, rows].sum(axis=1) for rows in self.rows], by_ecorr])
        squares = self.squares(values)
        sums[:, 0] *= 2 / np.sqrt(squares[:, 0])
        sums[:, 1:] *= np.log(100) * squares[:, 1:]
        pairs = zip(self.parameters, sums.ravel().tolist(), strict=True)
        return {name: slope for name, slope in pairs if name in self.free_names}

    def squares(self, values: Values) -> FloatArray:
        """efac², t2equad², tnequad² and ecorr², shape (terms, 4)."""
        table = np.array(self.arguments(values), dtype=float).reshape(-1, 4)
        return np.column_stack([table[:, 0] ** 2, 100 ** table[:, 1:]])


def white_signal(pulsar: Pulsar, free: bool = False) -> WhiteSignal:
    """Fixed at the pulsar's values, or with each backend's EFAC and EQUAD and every ECORR free.

    The free EQUAD is a t2equad, and stands in for the backend's tnequad too.
    """
    for term in pulsar.noise.selected_white:
        selected(pulsar, term.selection, f"the white noise {term.name}")
    terms = tuple(white_terms(pulsar))
    n_backends = len(terms) - len(pulsar.noise.selected_white)
    parameters: dict[str, Setting] = {}
    for index, term in enumerate(terms):
        values = white_values(full_name(pulsar.name, term.name), term.noise)
        efac, t2equad, tnequad, ecorr = values
        parameters |= values
        if free and index < n_backends:
            parameters |= {efac: EFAC_PRIOR, t2equad: LOG10_PRIOR, tnequad: -np.inf}
        if free and (index < n_backends or term.noise.ecorr) and _has_epochs(pulsar, term):
            parameters[ecorr] = LOG10_PRIOR
    return WhiteSignal(f"{pulsar.name}_white_noise", parameters, pulsar, terms, n_backends)


def _has_epochs(pulsar: Pulsar, term: SelectedWhiteNoise) -> bool:
    return bool(find_epochs(pulsar.toas[term.selection.mask(pulsar) & pulsar.is_toa]))


def white_covariance(pulsar: Pulsar) -> WhiteCovariance:
    """The white noise that the pulsar carries, for checks that need no Model."""
    return white_signal(pulsar).fixed_covariance()
