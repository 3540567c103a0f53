"""The quadrature over one pulsar's red-noise amplitude and index."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ptalike.config.marginalise import RedNoiseRanges
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.memory import require_memory
from ptalike.solvers.scan import bordered_ratios

FIRST_AMPLITUDE_STEP = 0.15
FIRST_NODES_PER_GAMMA = 3
FEWEST_NODES = 9
# Gregory's end weights, which make the trapezoid rule fourth order where a prior's edge cuts in.
END_WEIGHTS = (3 / 8, 7 / 6, 23 / 24)
# Noise that changes ln L by less than this is taken as none, and evaluated once.
QUIET = 2e-5


@dataclass(frozen=True, eq=False)
class NoiseNodes:
    """Even steps in log10 A by Gauss-Legendre nodes in γ. Flat arrays run over A fastest."""

    prior: RedNoiseRanges
    n_amplitudes: int
    n_gammas: int

    @classmethod
    def coarsest(cls, prior: RedNoiseRanges) -> "NoiseNodes":
        def count(limits: tuple[float, float], density: float) -> int:
            width = limits[1] - limits[0]
            return max(FEWEST_NODES, round(width * density) + 1) if width else 1

        amplitudes = count(prior.red_log10_amplitude, 1 / FIRST_AMPLITUDE_STEP)
        return cls(prior, amplitudes, count(prior.red_gamma, FIRST_NODES_PER_GAMMA))

    def finer(self, amplitude: bool = True, gamma: bool = True) -> "NoiseNodes":
        """Half as many nodes again. A fixed parameter keeps its one."""
        return NoiseNodes(
            self.prior,
            self.n_amplitudes * 3 // 2 if amplitude else self.n_amplitudes,
            self.n_gammas * 3 // 2 if gamma else self.n_gammas,
        )

    @cached_property
    def log10_amplitudes(self) -> FloatArray:
        return np.linspace(*self.prior.red_log10_amplitude, self.n_amplitudes)

    @cached_property
    def gammas(self) -> FloatArray:
        low, high = self.prior.red_gamma
        return low + (high - low) * (1 + special.roots_legendre(self.n_gammas)[0]) / 2

    @cached_property
    def weights(self) -> FloatArray:
        """Each node's prior mass, shape (gammas, amplitudes)."""
        along = np.ones(self.n_amplitudes)
        if self.n_amplitudes > 1:
            along[:3], along[-3:] = END_WEIGHTS, END_WEIGHTS[::-1]
        return np.outer(special.roots_legendre(self.n_gammas)[1] / 2, along / along.sum())

    @cached_property
    def parameters(self) -> FloatArray:
        """log10 A and γ of every node, shape (nodes, 2)."""
        return np.stack(np.meshgrid(self.log10_amplitudes, self.gammas), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class NoiseCases:
    """A pulsar with each node's red noise folded in. Case 0, no noise, serves every quiet node.

    `modes` holds a pair for case 0 and for each γ: the data and the background's columns on the
    noise's eigenvectors, data first, and the inverse variances there, shape (cases, rank).
    `ln_noise` is each case's ln L to no noise. `case_of` and `node_weights` are by node.
    """

    modes: list[tuple[FloatArray, FloatArray]]
    ln_noise: FloatArray
    case_of: IntArray
    node_weights: FloatArray

    @cached_property
    def weights(self) -> FloatArray:
        return np.bincount(self.case_of, self.node_weights, self.ln_noise.size).astype(float)

    @property
    def plain(self) -> FloatArray:
        """The data and the columns with no red noise."""
        return self.modes[0][0]

    def ln_likelihood(self, variances: FloatArray, powers: FloatArray) -> FloatArray:
        """ln L to no red process at all, for φ = power · variances: shape (powers, cases)."""
        rank, scale = len(self.plain), np.sqrt(variances)
        if rank == 0:
            return np.zeros((powers.size, self.ln_noise.size))
        # Either space gives the same ratio, and the smaller is cheaper.
        in_rows = rank < variances.size
        matrices = self._in_rows(scale) if in_rows else self._in_columns(scale)
        return bordered_ratios((each.T for each in matrices), powers, in_rows).T + self.ln_noise

    def ln_marginal(self, variances: FloatArray, powers: FloatArray) -> FloatArray:
        return ln_weighted_sum(self.ln_likelihood(variances, powers), self.weights)

    @cached_property
    def _grams(self) -> list[FloatArray]:
        size = self.plain.shape[1]
        require_memory(8 * self.ln_noise.size * size**2, "the noise quadrature", "lower harmonics")
        return [
            np.tensordot(precision, rotated[:, :, None] * rotated[:, None, :], axes=1)
            for rotated, precision in self.modes
        ]

    def _in_columns(self, scale: FloatArray) -> Iterator[FloatArray]:
        """Each K, bordered by v, with χ² in the corner."""
        scales = np.outer(np.append(1.0, scale), np.append(1.0, scale))
        for grams in self._grams:
            yield from grams * scales

    def _in_rows(self, scale: FloatArray) -> Iterator[FloatArray]:
        """Each whitened covariance of the background, bordered by the whitened data."""
        for rotated, precision in self.modes:
            signal = np.pad(rotated[:, 1:] * scale, ((1, 0), (0, 0)))
            bordered = signal @ signal.T
            bordered[0, 1:] = bordered[1:, 0] = rotated[:, 0]
            whitener = np.column_stack([np.ones(len(precision)), np.sqrt(precision)])
            yield from bordered * whitener[:, :, None] * whitener[:, None, :]


def ln_weighted_sum(
    ln_values: FloatArray, weights: NDArray[np.floating], ln_floor: float = -60.0
) -> FloatArray:
    """ln Σ weights · exp(ln_values) over the last axis, in the precision of `ln_values`.

    `weights` is one prior, or a column for each of several. Terms are raised to `ln_floor` below
    the largest, which keeps them clear of subnormal numbers, since those are slow.
    """
    if not weights[0].any():  # no node is quiet
        ln_values, weights = ln_values[..., 1:], weights[1:]
    peak = ln_values.max(axis=-1, keepdims=True)
    terms = np.exp(np.maximum(ln_values - peak, ln_floor))
    sums = terms @ weights.astype(terms.dtype, copy=False)
    return (peak[..., 0] if weights.ndim == 1 else peak).astype(float) + np.log(sums)


def noise_cases(pulsar: RedNoisePulsar, nodes: NoiseNodes, quiet: float = QUIET) -> NoiseCases:
    """Fold in each node's noise. One SVD serves every amplitude at its γ."""
    plain = np.column_stack([pulsar.compressed.data, pulsar.compressed.basis])
    modes, ln_noise, loud = [(plain, np.ones((1, len(plain))))], [np.zeros(1)], []
    for gamma in nodes.gammas:
        strength, rotated = pulsar.modes(gamma)
        power = np.outer(100**nodes.log10_amplitudes, strength)
        loud.append(0.5 * power @ np.maximum(1, rotated[:, 0] ** 2) > quiet)
        power = power[loud[-1]]
        modes.append((rotated, 1 / (1 + power)))
        explained = power / (1 + power) @ rotated[:, 0] ** 2
        ln_noise.append(0.5 * (explained - np.log1p(power).sum(axis=1)))
    is_loud = np.concatenate(loud)
    return NoiseCases(
        modes,
        np.concatenate(ln_noise),
        np.where(is_loud, is_loud.cumsum(), 0),
        nodes.weights.ravel(),
    )
