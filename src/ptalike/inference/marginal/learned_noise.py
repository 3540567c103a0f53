"""Where to draw the noise under a singular correlation, such as a monopole or a dipole.

Such a signal is measured by all pulsars together and leaves each no share of its own, so their
noise is nothing like that under `uncorrelated`. Short Gibbs runs, which alternate between the
signal and the noise, find it. They only shape a proposal: the weights stay exact whatever they do.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.table import NoiseTable
from ptalike.model.correlation import correlation_root
from ptalike.progress import progress
from ptalike.solvers.modes import AmplitudeTable
from ptalike.solvers.shared_part import SharedPart

FIRST_SWEEPS = 3
# Each anchor is averaged with its neighbours in γ and power: one chain explores too little.
POOLING = np.outer([0.5, 1.0, 0.5], [0.25, 1.0, 0.25])


@dataclass(frozen=True, eq=False)
class KnownSignal:
    """One pulsar's ln L at all of its noise nodes, once the signal is known and subtracted."""

    rotated: FloatArray
    nodes: AmplitudeTable

    @classmethod
    def of(cls, table: NoiseTable) -> "KnownSignal":
        modes = map(table.pulsar.modes, table.nodes.gammas)
        strength, rotated = map(np.array, zip(*modes, strict=True))
        return cls(rotated, AmplitudeTable(strength, 10**table.nodes.log10_amplitudes))

    def ln_likelihoods(self, coefficients: FloatArray) -> FloatArray:
        return self.nodes.ln_densities(self.rotated @ np.append(1.0, -coefficients)).ravel()


class LearnedNoise:
    """Each of `anchors` (rows, columns), points of the grid, keeps a chain and the mean of each
    pulsar's conditional posteriors along it. A point uses the nearest anchor."""

    def __init__(
        self,
        array: TabledArray,
        correlation: FloatArray,
        anchors: IntArray,
        rng: np.random.Generator,
    ) -> None:
        self._array, self._rng, self._shape = array, rng, anchors.shape
        self._loadings = [(slice(None), correlation_root(correlation))]
        self._pulsars = [KnownSignal.of(table) for table in array.tables]
        self._nearest = _nearest_anchors(array, anchors)
        self._sums = [np.zeros((anchors.size, t.case_of.size), np.float32) for t in array.tables]
        self._sweeps = np.zeros(anchors.size, dtype=int)
        self._nodes = np.zeros((anchors.size, len(array.tables)), dtype=int)
        # Each chain starts where that of the next fainter background ended.
        for anchor, point in enumerate(progress(anchors.ravel().tolist(), "Exploring the noise")):
            if anchor % anchors.shape[1]:
                self._nodes[anchor] = self._nodes[anchor - 1]
            for _ in range(FIRST_SWEEPS):
                self._sweep(anchor, point)
        self._means = self._sums

    def learn(self, points: IntArray) -> None:
        for point in progress(points, "Exploring the noise"):
            self._sweep(self._nearest.flat[point], point)
        self._means = [
            ndimage.convolve(
                sums.reshape(*self._shape, -1), POOLING[:, :, None], mode="constant"
            ).reshape(sums.shape)
            for sums in self._sums
        ]

    def ln_likelihoods(self, pulsar: int, row: int, columns: IntArray) -> FloatArray:
        """A `NoiseSource`."""
        sums = self._means[pulsar][self._nearest[row, columns]]
        return np.log(sums / sums.max(axis=1, keepdims=True))

    def _sweep(self, anchor: int, point: int) -> None:
        variances, nodes = self._array.background.variances(point), self._nodes[anchor]
        filtered = self._array.filtered(variances, nodes, share=0.0)
        shared = SharedPart(filtered, self._loadings).draw(self._rng)
        self._sweeps[anchor] += 1
        for index, coefficients in enumerate(shared * np.sqrt(variances)):
            ln_values = self._pulsars[index].ln_likelihoods(coefficients)
            values = np.exp(np.maximum(ln_values - ln_values.max(), -60))
            cumulative = np.cumsum(values * self._array.tables[index].nodes.weights.ravel())
            nodes[index] = np.searchsorted(cumulative, self._rng.random() * cumulative[-1])
            # Later sweeps count for more, so that the start is forgotten.
            self._sums[index][anchor] += values * (self._sweeps[anchor] ** 0.5 / cumulative[-1])


def _nearest_anchors(array: TabledArray, anchors: IntArray) -> IntArray:
    """The nearest in γ, then in power."""
    ln_powers, rows = array.background.ln_powers, anchors[:, 0] // array.grid.shape[1]
    nearest = np.empty(ln_powers.shape, dtype=int)
    for row, own in enumerate(ln_powers):
        band = np.abs(rows - row).argmin()
        distances = np.abs(own[:, None] - ln_powers.ravel()[anchors[band]])
        nearest[row] = band * anchors.shape[1] + distances.argmin(axis=1)
    return nearest
