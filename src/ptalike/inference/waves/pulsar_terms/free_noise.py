"""Metropolis steps for the background and each pulsar's free noise, beside a wave."""

from dataclasses import replace
from functools import cache

import numpy as np

from ptalike.constants import YEAR, FloatArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.mcmc.acceptance import accepts, accepts_each
from ptalike.inference.waves.pulsar_terms.fixed_noise import Surroundings
from ptalike.inference.waves.pulsar_terms.tables import BandColumns, Tables
from ptalike.model.model import Model
from ptalike.model.priors import Uniform
from ptalike.model.signals import joined_variances
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.filtering import filter_array
from ptalike.solvers.given_shared import GivenShared
from ptalike.solvers.shared_draw import draw_shared, split_correlation
from ptalike.solvers.whitening import whiten

STEPS = 2
# The share of proposals drawn from the prior. They let a chain jump between negligible noise and a
# separate peak.
FROM_PRIOR = 0.3
PIVOT_CYCLES = 3.0


class FreeNoise:
    """The noise is held on the unit cube of its uniform priors."""

    def __init__(
        self, model: Model, array: CompressedArray, correlation: FloatArray, grid: Grid
    ) -> None:
        self._array, self._grid, self._data = array, grid, array.pad(array.data)
        self._share, self._loading = split_correlation(correlation)
        self._given = GivenShared(array.pulsars)
        self._processes = [own.free for own in model.pulsars]
        free = [
            (name, index, prior.low, prior.high)
            for index, own in enumerate(self._processes)
            for process in own
            for name, prior in process.parameters.items()
            if isinstance(prior, Uniform)
        ]
        self._names, self._owners, self._low, self._high = map(np.array, zip(*free, strict=True))
        self._shapes = [unit_variances(array.fourier, gamma) for gamma in grid.gammas]
        self._ln_prior = np.log(grid.prior_mass).ravel()
        # Steps along the amplitude's axis that keep the power at the pivot, for one step in γ.
        self._ridge = 0.0
        if grid.logarithmic and min(grid.shape) > 1:
            tilt = np.log10(PIVOT_CYCLES * YEAR / array.span) / 2
            self._ridge = tilt * np.diff(grid.gammas)[0] / np.diff(grid.axis)[0]

    def start(self) -> Surroundings:
        shared = np.zeros((len(self._data), self._array.fourier.n_columns))
        noise, empty = np.full(self._names.size, 0.5), np.empty(0)
        return Surroundings(0, shared, np.zeros_like(self._data), empty, noise)

    def step(self, now: Surroundings, wave: FloatArray, rng: np.random.Generator) -> Surroundings:
        pulsars = [
            replace(pulsar, data=rows[: pulsar.data.size])
            for pulsar, rows in zip(self._array.pulsars, self._data - wave, strict=True)
        ]

        @cache
        def residuals(index: int) -> FloatArray:
            return self._given.residuals(pulsars, np.sqrt(self._common(index)) * now.shared)

        def ln_likelihoods(index: int, own: list[FloatArray]) -> FloatArray:
            own_share = self._share * self._common(index)
            return self._given.ln_likelihoods(residuals(index), own_share, own)

        index, noise, own = now.index, now.noise, self._own(now.noise)
        current = ln_likelihoods(index, own)
        for _ in range(STEPS):
            proposed = self._propose_noise(noise, rng)
            other = self._own(proposed)
            tried = ln_likelihoods(index, other)
            taken = accepts_each(tried - current, rng)
            noise = np.where(taken[self._owners], proposed, noise)
            own = [new if yes else old for yes, new, old in zip(taken, other, own, strict=True)]
            current = np.where(taken, tried, current)
            if (moved := self._propose_background(index, rng)) != index:
                tried = ln_likelihoods(moved, own)
                gain = (tried - current).sum() + self._ln_prior[moved] - self._ln_prior[index]
                if accepts(gain, rng):
                    index, current = moved, tried

        common = self._common(index)
        filtered = filter_array(pulsars, common, own, self._share)
        shared = draw_shared(filtered.root, filtered.data, self._loading, rng)
        whitener = np.zeros(self._data.shape + self._data.shape[1:])
        for rows, factor in zip(whitener, filtered.factors, strict=True):
            rows[: len(factor), : len(factor)] = whiten(factor, np.eye(len(factor)))
        signal = np.matvec(self._array.padded_basis, np.sqrt(common) * shared)
        return Surroundings(index, shared, signal, whitener, noise)

    def tables(self, now: Surroundings, columns: BandColumns) -> Tables:
        tables = columns.tables(now.whitener)
        return columns.with_data(tables, now.whitener, self._data - now.signal)

    def _common(self, index: int) -> FloatArray:
        row, column = divmod(index, self._grid.shape[1])
        return self._grid.amplitudes[column] ** 2 * self._shapes[row]

    def _own(self, noise: FloatArray) -> list[FloatArray]:
        numbers = self._low + noise * (self._high - self._low)
        values = dict(zip(self._names.tolist(), numbers.tolist(), strict=True))
        return [joined_variances(processes, values) for processes in self._processes]

    def _propose_noise(self, noise: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Symmetric on the cube with its faces joined. A step as wide as the cube is a new draw."""
        n_pulsars = len(self._data)
        widths = np.where(
            rng.random(n_pulsars) < FROM_PRIOR, 1.0, 0.01 * 15 ** rng.random(n_pulsars)
        )
        return (noise + widths[self._owners] * rng.standard_normal(noise.size)) % 1.0

    def _propose_background(self, index: int, rng: np.random.Generator) -> int:
        n_gammas, n_amplitudes = self._grid.shape
        if rng.random() < FROM_PRIOR:
            return int(rng.integers(n_gammas * n_amplitudes))
        row, column = divmod(index, n_amplitudes)
        width = 0.015 * 5 ** rng.random()
        along = round(2 * width * n_gammas * rng.standard_normal())
        across = round(self._ridge * along + width * n_amplitudes * rng.standard_normal())
        return (row + along) % n_gammas * n_amplitudes + (column + across) % n_amplitudes
