"""White noise that changes at every step of a Markov chain, with ECORRs that may overlap.

N = D + J S² Jᵀ, where D is diagonal, J marks each epoch's TOAs and S holds the epochs' ECORRs.
With the epochs in order of time, I + S JᵀD⁻¹J S = L Lᵀ is banded, and Woodbury's identity
gives N⁻¹.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray, IntArray
from ptalike.model.parameters import Values
from ptalike.model.white_noise import WhiteSignal
from ptalike.solvers.compiled import compiled


class EpochNoise:
    """`members` is Jᵀ. Each epoch has its term in `owners`, and one of its TOAs in `first_toas`."""

    def __init__(self, white: WhiteSignal) -> None:
        members, owners = white.epochs
        firsts = members.indices[members.indptr[:-1]]
        order = np.argsort(white.pulsar.toas[firsts], kind="stable")
        self.white = white
        self.owners: IntArray = owners[order]
        self.first_toas: IntArray = firsts[order]
        self.members = sparse.csr_array(members[:, order].T)
        self._by_toa = sparse.csr_array(self.members.T)
        later, earlier = sparse.tril(self.members @ self._by_toa).coords
        self._shape = order.size, int((later - earlier).max(initial=0)) + 1
        self._pairs, self._shared = (
            (later, later - earlier),
            self.members[later] * self.members[earlier],
        )

    def overlaps(self, precisions: FloatArray) -> FloatArray:
        """JᵀD⁻¹J as a band: entry (j, k) joins epoch j to epoch j − k."""
        band = np.zeros(self._shape)
        band[self._pairs] = self._shared @ precisions
        return band

    def ecorrs(self, values: Values) -> FloatArray:
        return np.sqrt(self.white.squares(values)[self.owners, 3])

    def at(self, values: Values, inflation: FloatArray | None = None) -> "WhiteFactor":
        """`inflation` multiplies each TOA's entry in D."""
        gains, scatter, floors = self.white.diagonal_parts(values)
        precisions, ecorrs = 1 / (gains * scatter + floors), self.ecorrs(values)
        if inflation is not None:
            precisions /= inflation
        return WhiteFactor(self, precisions, ecorrs, _factor(self.overlaps(precisions), ecorrs))

    def at_toas(self, by_epoch: FloatArray) -> FloatArray:
        return self._by_toa @ by_epoch


@dataclass(frozen=True, eq=False)
class WhiteFactor:
    """N at one point: D⁻¹ as `precisions`, S as `ecorrs`, and L as a `band`."""

    epochs: EpochNoise
    precisions: FloatArray
    ecorrs: FloatArray
    band: FloatArray

    @property
    def half_ln_det(self) -> float:
        return float(np.log(self.band[:, 0]).sum() - np.log(self.precisions).sum() / 2)

    def in_epochs(self, weighted: FloatArray) -> FloatArray:
        """V = L⁻¹ S Jᵀ · `weighted`. For columns D⁻¹X, it gives XᵀN⁻¹X = XᵀD⁻¹X − VᵀV."""
        return _forward(self.band, self.ecorrs, self.epochs.members @ weighted)

    def jitter(self, residuals: FloatArray, rng: np.random.Generator | None = None) -> FloatArray:
        """The ECORRs' part of these residuals at each TOA: its mean, or with `rng` a draw."""
        whitened = self.in_epochs((self.precisions * residuals)[:, None])[:, 0]
        if rng:
            whitened += rng.standard_normal(whitened.size)
        return self.epochs.at_toas(self.ecorrs * _backward(self.band, whitened))

    def solve(self, residuals: FloatArray) -> FloatArray:
        """N⁻¹ · residuals."""
        return self.precisions * (residuals - self.jitter(residuals))


def epoch_gains(overlaps: FloatArray, ecorrs: FloatArray, sums: FloatArray) -> FloatArray:
    """What the ECORRs add to ln L, as a term for each epoch. `sums` is JᵀD⁻¹r."""
    band = _factor(overlaps, ecorrs)
    return _forward(band, ecorrs, sums[:, None].copy())[:, 0] ** 2 / 2 - np.log(band[:, 0])


@compiled
def _factor(overlaps: FloatArray, ecorrs: FloatArray) -> FloatArray:
    """LAPACK's banded routines spend most of their time in calls when the band is this narrow."""
    band = np.zeros(overlaps.shape)
    for j in range(len(band)):
        reach = min(j, overlaps.shape[1] - 1)
        for k in range(reach, -1, -1):
            value = ecorrs[j] * overlaps[j, k] * ecorrs[j - k]
            for m in range(k + 1, reach + 1):
                value -= band[j, m] * band[j - k, m - k]
            if k == 0:
                band[j, 0] = np.sqrt(1 + value)
            elif value != 0:
                band[j, k] = value / band[j - k, 0]
    return band


@compiled
def _forward(band: FloatArray, ecorrs: FloatArray, columns: FloatArray) -> FloatArray:
    """L⁻¹ S · columns, in place."""
    for j in range(len(band)):
        scale = ecorrs[j] / band[j, 0]
        for i in range(columns.shape[1]):
            columns[j, i] *= scale
        for k in range(1, min(j + 1, band.shape[1])):
            if band[j, k] != 0:
                share = band[j, k] / band[j, 0]
                for i in range(columns.shape[1]):
                    columns[j, i] -= share * columns[j - k, i]
    return columns


@compiled
def _backward(band: FloatArray, vector: FloatArray) -> FloatArray:
    """L⁻ᵀ · vector, in place."""
    for j in range(len(band) - 1, -1, -1):
        vector[j] /= band[j, 0]
        for k in range(1, min(j + 1, band.shape[1])):
            vector[j - k] -= band[j, k] * vector[j]
    return vector
