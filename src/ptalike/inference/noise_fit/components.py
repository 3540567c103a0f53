"""The coordinates in which white noise is fitted: those in which its covariance is linear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.data.named_noise import full_name, white_values
from ptalike.data.noise import WhiteNoise
from ptalike.model.white_noise import WhiteSignal, WhiteSlopes


@dataclass(frozen=True, eq=False)
class Components:
    """A pulsar's free white noise as an array of shape (owners, 3), with a row (a, b, c) for each.

    A TOA's variance is its backend's a `errors`² + b `gains`, plus a constant, and c is added to
    every pair within an epoch. `errors` and `gains` hold the EFACs and EQUADs of other selections,
    which stay fixed. Each selection with an ECORR follows the backends, and has only a c.
    """

    white: WhiteSignal
    owners: IntArray
    of_toa: IntArray
    errors: FloatArray
    gains: FloatArray

    @classmethod
    def of(cls, white: WhiteSignal) -> "Components":
        has_ecorr = [bool(term.noise.ecorr) for term in white.terms]
        owners = np.flatnonzero((np.arange(len(has_ecorr)) < white.n_backends) | has_ecorr)
        of_toa = np.empty(white.pulsar.toas.size, dtype=int)
        for index, rows in enumerate(white.rows[: white.n_backends]):
            of_toa[rows] = index
        neutral = {name: 1.0 if name.endswith("efac") else -np.inf for name in white.free_names}
        gains, scatter, _ = white.diagonal_parts(neutral)
        return cls(white, owners, of_toa, np.sqrt(gains * scatter), gains)

    @property
    def n_backends(self) -> int:
        return self.white.n_backends

    @cached_property
    def names(self) -> list[str]:
        return [self.white.terms[owner].name for owner in self.owners]

    @cached_property
    def of_epoch(self) -> IntArray:
        return np.searchsorted(self.owners, self.white.epochs.owners)

    @cached_property
    def has_epochs(self) -> BoolArray:
        return np.bincount(self.of_epoch, minlength=self.owners.size) > 0

    def values(self, components: FloatArray, least_seconds: float = 0.0) -> dict[str, float]:
        """The white noise's parameters, with no EQUAD or ECORR below `least_seconds`."""
        values: dict[str, float] = {}
        for index, (scale, added, jitter) in enumerate(components.tolist()):
            equad, ecorr = (max(part**0.5, least_seconds) for part in (added / scale, jitter))
            noise = WhiteNoise(scale**0.5, t2equad=equad, ecorr=ecorr)
            named = white_values(full_name(self.white.pulsar.name, self.names[index]), noise)
            is_backend = index < self.n_backends
            values |= {n: v for n, v in named.items() if is_backend or n.endswith("ecorr")}
        return values

    def gradient(self, slopes: WhiteSlopes) -> FloatArray:
        """The chain rule, to ∂ ln L/∂components."""
        size = self.owners.size
        return np.column_stack(
            [
                np.bincount(self.of_toa, slopes.by_toa * self.errors**2, size),
                np.bincount(self.of_toa, slopes.by_toa * self.gains, size),
                np.bincount(self.of_epoch, slopes.by_epoch, size),
            ]
        )
