"""One pulsar's noise tables for many data sets, which share every factorisation.

The nodes are fixed beforehand, since nodes refined for one data set would not serve the next.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptalike.config.marginalise import RedNoiseRanges
from ptalike.constants import FloatArray
from ptalike.inference.marginal.quadrature import (
    NoiseCases,
    NoiseNodes,
    ln_weighted_sum,
    noise_cases,
)
from ptalike.inference.marginal.surface import Background, Surface, gamma_nodes, power_nodes
from ptalike.inference.marginal.table import NoiseTable
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.modes import diagonal_ratio

# Tolerances in ln B below which the nodes are made finer once more.
REFINEMENTS = (0.1, 0.02)
# Of the tolerance, this share is what one pulsar's faintest noise or background may change.
QUIET_SHARE = 0.01


class ManyTables:
    def __init__(
        self,
        name: str,
        position: FloatArray,
        pulsar: RedNoisePulsar,
        background: Background,
        prior: RedNoiseRanges,
    ) -> None:
        self._name, self._position, self._pulsar = name, position, pulsar
        self._background, self._nodes = background, NoiseNodes.coarsest(prior)
        tolerance, n_gamma = background.grid.settings.tolerance, 9
        for _ in filter(lambda limit: tolerance < limit, REFINEMENTS):
            self._nodes, n_gamma = self._nodes.finer(), n_gamma + 4
        self._quiet = QUIET_SHARE * tolerance
        self._gammas, weights = gamma_nodes(background.grid, n_gamma)
        self._gamma_weights = weights.astype(np.float32)
        cases = self._cases(np.empty((pulsar.compressed.data.size, 0)))
        self._ln_powers = power_nodes(cases.plain, background, self._quiet)
        self.bytes_each = 4 * self._gammas.size * self._ln_powers.size * cases.ln_noise.size

    def __call__(self, data: FloatArray) -> Iterator[NoiseTable]:
        """A table for each column of `data`."""
        cases, rows = self._cases(data), range(self._background.grid.shape[0])
        parts = [self._ln_likelihoods(*pair) for pair in cases.modes]
        plain = np.concatenate([part[0] for part in parts])
        for index, own in enumerate(data.T):
            values = np.concatenate([part[1][..., index] for part in parts], axis=1).mT
            offset = float(values.max(initial=plain[:, index].max()))
            surface = Surface(
                self._background,
                self._gamma_weights,
                self._ln_powers,
                np.ascontiguousarray(values - offset, dtype=np.float32),
                plain[:, index] - offset,
                offset,
            )
            ln_evidence = float(ln_weighted_sum(plain[:, index], cases.weights))
            ln_ratio = np.array([surface.ln_marginal(row, cases.weights) for row in rows])
            pulsar = replace(self._pulsar, compressed=replace(self._pulsar.compressed, data=own))
            yield NoiseTable(
                self._name,
                self._position,
                pulsar,
                self._nodes,
                cases.case_of,
                surface,
                (ln_ratio - ln_evidence) * (self._background.grid.amplitudes > 0),
                ln_evidence,
                np.nan,
            )

    def _cases(self, data: FloatArray) -> NoiseCases:
        """Append the data sets as extra columns, so that one factorisation serves them all."""
        own = self._pulsar.compressed
        carrier = CompressedPulsar(np.hstack([own.basis, data]), 0 * own.data, own=own.own)
        return noise_cases(replace(self._pulsar, compressed=carrier), self._nodes, self._quiet)

    def _ln_likelihoods(
        self, rotated: FloatArray, precision: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """With no background (cases, data sets), and with it (γ, cases, powers, data sets)."""
        columns, data = np.hsplit(rotated[:, 1:], [self._background.fourier.n_columns])
        plain = 0.5 * ((1 - precision) @ data**2 + np.log(precision).sum(axis=1, keepdims=True))
        weighted = columns.T * precision[:, None]
        gram, pull, ratios = weighted @ columns, weighted @ data, []
        for gamma in self._gammas:
            scale = np.sqrt(self._background.unit_variances(gamma))[:, None]
            strength, vectors = np.linalg.eigh(gram * (scale * scale.T))
            strength = np.maximum(strength, np.finfo(float).eps * strength[:, -1:] + 1e-300)
            on_modes = vectors.mT @ (scale * pull) / np.sqrt(strength)[:, :, None]
            ratios.append(diagonal_ratio(strength, on_modes, np.exp(self._ln_powers / 2)))
        return plain, np.array(ratios) + plain[:, None]
