"""Gibbs steps for the background beside a wave, with each pulsar's noise fixed.

Write ζ = c I + U Uᵀ. The chain holds the background's point on its grid and its shared part. Each
pulsar's own part is integrated out, which is diagonal on its signal modes at every amplitude.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.pulsar_terms.tables import BandColumns, Tables
from ptalike.memory import require_memory
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import AmplitudeTable, power_law_modes
from ptalike.solvers.shared_draw import draw_shared, split_correlation

CACHED_BYTES = 400e6


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All but the binary. `shared` is in units of φ^½, and `signal` is its share of the rows.

    `index` is the background's flat place on its grid, and `whitener` (pulsars, rows, rows) turns
    white all that is integrated out.
    """

    index: int
    shared: FloatArray
    signal: FloatArray
    whitener: FloatArray
    noise: FloatArray = field(default_factory=lambda: np.empty(0))


class Background(Protocol):
    def start(self) -> Surroundings: ...

    def step(self, now: Surroundings, wave: FloatArray, rng: np.random.Generator) -> Surroundings:
        """A Markov step, given the wave in each pulsar's rows."""

    def tables(self, now: Surroundings, columns: BandColumns) -> Tables: ...


class FixedNoise:
    def __init__(self, array: CompressedArray, correlation: FloatArray, grid: Grid) -> None:
        require_memory(
            24 * array.filled.size * grid.shape[0] * (grid.shape[1] + array.fourier.n_columns),
            "the search with pulsar terms",
            "lower the points of grid",
        )
        self._share, self._loading = split_correlation(correlation)
        self._data, self._amplitudes = array.pad(array.data), grid.amplitudes
        shapes = [power_law_modes(array, gamma) for gamma in grid.gammas]
        self._rotations = np.array([modes.rotation for modes in shapes])
        # On the Fourier columns themselves, so that the shared part means the same at every γ.
        scales = np.sqrt([unit_variances(array.fourier, gamma) for gamma in grid.gammas])
        self._signals = self._rotations @ array.padded_basis * scales[:, None, None]
        own_strength = self._share * np.array([modes.strength.ravel() for modes in shapes])
        self._table = AmplitudeTable(own_strength, grid.amplitudes)
        self._ln_prior = np.log(grid.prior_mass)
        self._cached_for: BandColumns | None = None

    def start(self) -> Surroundings:
        shared = np.zeros((len(self._data), self._signals.shape[3]))
        return Surroundings(0, shared, np.zeros_like(self._data), self._whitener(0))

    def step(self, now: Surroundings, wave: FloatArray, rng: np.random.Generator) -> Surroundings:
        data, unit = (
            np.matvec(self._rotations, self._data - wave),
            np.matvec(self._signals, now.shared),
        )
        flat = len(data), -1
        ln_posterior = self._ln_prior + self._table.ln_densities(
            data.reshape(flat), unit.reshape(flat)
        )
        below = np.exp(np.maximum(ln_posterior - ln_posterior.max(), -100)).cumsum()
        index = int(np.searchsorted(below, rng.random() * below[-1]))

        row, column = divmod(index, self._amplitudes.size)
        whitening = np.sqrt(self._table.precisions[row, column]).reshape(self._data.shape)
        signal = self._amplitudes[column] * self._signals[row]
        root = whitening[:, :, None] * signal
        shared = draw_shared(root, whitening * data[row], self._loading, rng)
        on_rows = np.vecmat(np.matvec(signal, shared), self._rotations[row])
        return Surroundings(index, shared, on_rows, self._whitener(index))

    def tables(self, now: Surroundings, columns: BandColumns) -> Tables:
        if columns is not self._cached_for:
            room = int(CACHED_BYTES / (columns.outside.cross.nbytes + columns.outside.near.nbytes))
            self._tables = lru_cache(room)(lambda index: columns.tables(self._whitener(index)))
            self._cached_for = columns
        return columns.with_data(self._tables(now.index), now.whitener, self._data - now.signal)

    def _whitener(self, index: int) -> FloatArray:
        row, column = divmod(index, self._amplitudes.size)
        whitening = np.sqrt(self._table.precisions[row, column]).reshape(*self._data.shape, 1)
        return whitening * self._rotations[row]
