"""TᵀN⁻¹T for all of one pulsar's columns T, formed anew for each white noise.

The TOAs of one observation are so close in time that a process's sines and cosines are the same
for them all, apart from a weight for each TOA. So the products of two processes are a sum over
observations, not over TOAs. The timing model and the kernels have no such form, and stay dense.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ptalike.constants import FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.model.delays import summed_delays
from ptalike.model.kernels import KernelProcess
from ptalike.model.model import PulsarModel
from ptalike.model.parameters import Values
from ptalike.model.signals import Process
from ptalike.solvers.elimination import Factorisation, Quadratic
from ptalike.solvers.epoch_noise import EpochNoise, WhiteFactor
from ptalike.solvers.factoring import epoch_starts
from ptalike.solvers.timing_fit import fitted_directions

# An observation may last this many radians of the highest frequency, and at most this long.
LONGEST_PHASE = 3e-5
LONGEST_SECONDS = 20.0
# Added to each process's diagonal, relative to its size, so that rounding cannot make D indefinite.
FLOOR = 1e-13


@dataclass(frozen=True, eq=False)
class Block:
    """Processes on the same `columns`, which are those of the first. Their variances add."""

    processes: Sequence[Process]
    columns: slice

    def variances(self, values: Values) -> FloatArray:
        total = self.processes[0].variances(values)
        for process in self.processes[1:]:
            total[: process.fourier.n_columns] += process.variances(values)
        return total


@dataclass(frozen=True, eq=False)
class _Waves:
    """A block's sines and cosines at the observations that it reaches, whose indices are `rows`."""

    columns: slice
    rows: IntArray
    values: FloatArray


class NoiseProducts:
    """The columns are the `timing` model's, then a block for each of `groups` of processes."""

    def __init__(self, model: PulsarModel, groups: Sequence[Sequence[Process]]) -> None:
        self.model, self.epochs, pulsar = model, EpochNoise(model.white), model.cleaned
        directions = fitted_directions(pulsar.dense_design(), pulsar.errors)
        if directions.shape[1] == pulsar.toas.size:
            raise InputError(f"pulsar {pulsar.name}: its timing fit absorbs all of its TOAs")
        timing = directions * pulsar.errors[:, None]
        self._residuals = pulsar.residuals - timing @ (
            pulsar.residuals / pulsar.errors @ directions
        )
        count = pulsar.toas.size - timing.shape[1]
        self._constant = (np.linalg.slogdet(timing.T @ timing)[1] - count * np.log(2 * np.pi)) / 2
        edges = np.cumsum([timing.shape[1], *(own[0].fourier.n_columns for own in groups)]).tolist()
        self.timing, self.size = slice(0, edges[0]), edges[-1]
        self.blocks = [
            Block(own, slice(*ends)) for own, ends in zip(groups, pairwise(edges), strict=True)
        ]
        advice = "lower the harmonics"
        require_memory(40 * self.size**2 + 40 * timing.size, f"pulsar {pulsar.name}", advice)
        self._lay_out(timing)

    def residuals(self, values: Values) -> FloatArray:
        """Less the delays, and less a timing fit, which changes no likelihood."""
        return self._residuals - summed_delays(self.model.free_delays, values)

    def quadratic(self, white: WhiteFactor, residuals: FloatArray) -> Quadratic:
        return Quadratic(self.information(white), *self.of_residuals(white, residuals))

    def of_residuals(self, white: WhiteFactor, residuals: FloatArray) -> tuple[FloatArray, float]:
        """TᵀN⁻¹r, and ln L with every coefficient at zero."""
        solved, projections = white.solve(residuals), np.empty(self.size)
        projections[self._dense_columns] = solved @ self._dense
        sums = (self._summing @ solved).reshape(len(self._waves), self._n_observations)
        for waves, own in zip(self._waves, sums, strict=True):
            projections[waves.columns] = own[waves.rows] @ waves.values
        return projections, float(self._constant - white.half_ln_det - residuals @ solved / 2)

    def information(self, white: WhiteFactor) -> FloatArray:
        """The upper triangle of TᵀN⁻¹T."""
        count, dense = len(self._waves), self._dense_columns
        weighted = self._at_toas * white.precisions[:, None]
        in_epochs = white.in_epochs(weighted)
        plain, result = self._at_toas.T @ weighted, np.zeros((self.size, self.size))
        result[np.ix_(dense, dense)] = (plain - in_epochs.T @ in_epochs)[count:, count:]
        shape = count, self._n_observations, weighted.shape[1]
        sums = (self._summing @ weighted).reshape(shape)
        for index, waves in enumerate(self._waves):
            sums[index] -= self._of_epochs @ (in_epochs[:, index, None] * in_epochs)
            cross = sums[index, waves.rows, count:].T @ waves.values
            result[dense, waves.columns], result[waves.columns, dense] = cross, cross.T
        for (first, second), (rows, left, right) in self._pairs.items():
            place = self._waves[first].columns, self._waves[second].columns
            weights = sums[first, rows, second, None]
            if first == second:
                scaled = np.sqrt(np.maximum(weights, 0)) * left
                result[place] = blas.dsyrk(1.0, scaled.T, lower=1).T
            else:
                result[place] = (weights * left).T @ right
        result.reshape(-1)[:: self.size + 1] += self.floors(white)
        return result

    def floors(self, white: WhiteFactor) -> FloatArray:
        """What `information` adds to its diagonal. It lowers ln L by ½ Σ floor · coefficient²."""
        floors = FLOOR * (white.precisions @ self._squares)[self._origins]
        floors[self.timing] = 0.0
        return floors

    def absorbed_shares(self) -> FloatArray:
        """For each term of white noise, the mean share of an epoch's offset that the fit takes."""
        epochs, precisions = self.epochs, self.model.pulsar.errors**-2.0
        fitted = epochs.members @ (precisions[:, None] * self._dense[:, self.timing])
        shares, count = (
            np.vecdot(fitted, fitted) / (epochs.members @ precisions),
            len(epochs.white.terms),
        )
        sizes = np.bincount(epochs.owners, minlength=count)
        return np.bincount(epochs.owners, shares, count) / np.maximum(sizes, 1)

    def delays(self, coefficients: FloatArray) -> FloatArray:
        """T · coefficients, at each TOA."""
        by_observation = np.zeros((len(self._waves), self._n_observations))
        for waves, own in zip(self._waves, by_observation, strict=True):
            own[waves.rows] = waves.values @ coefficients[waves.columns]
        of_waves = by_observation.ravel() @ self._summing
        return of_waves + self._dense @ coefficients[self._dense_columns]

    def integrated(
        self, quadratic: Quadratic, values: Values, kept: int = 0
    ) -> tuple[Quadratic, Factorisation]:
        """Over the timing model, and all blocks but the last `kept`."""
        quadratic, timing = quadratic.without(self.timing, None)
        blocks = self.blocks[: len(self.blocks) - kept]
        variances = np.concatenate([np.empty(0), *(block.variances(values) for block in blocks)])
        quadratic, others = quadratic.without(slice(0, variances.size), variances)
        return quadratic, Factorisation([timing, others])

    def at(self, values: Values, kept: int = 0) -> Quadratic:
        """With no block `kept`, its constant is the normalised ln L."""
        quadratic = self.quadratic(self.epochs.at(values), self.residuals(values))
        return self.integrated(quadratic, values, kept)[0]

    def _lay_out(self, timing: FloatArray) -> None:
        pulsar, firsts = self.model.pulsar, [block.processes[0] for block in self.blocks]
        omegas = [2 * np.pi * process.fourier.frequencies.max() for process in firsts]
        of_toa, times, longest = _observations(pulsar.toas, max(omegas, default=0.0))
        self._n_observations, self._waves, weights = times.size, [], []
        dense, dense_columns = [timing], [np.r_[self.timing]]
        for block, process, omega in zip(self.blocks, firsts, omegas, strict=True):
            if isinstance(process, KernelProcess) or omega * longest > LONGEST_PHASE:
                dense.append(process.columns(pulsar))
                dense_columns.append(np.r_[block.columns])
                continue
            weights.append(1.0 * pulsar.is_toa if process.weights is None else process.weights)
            rows = np.unique(of_toa[weights[-1] != 0])
            values = process.fourier.columns(times[rows] - process.origin)
            self._waves.append(_Waves(block.columns, rows, values))
        self._dense, self._dense_columns = np.hstack(dense), np.concatenate(dense_columns)
        self._at_toas = np.column_stack([*weights, self._dense])
        self._squares, self._origins = self._at_toas**2, np.empty(self.size, dtype=int)
        self._origins[self._dense_columns] = len(weights) + np.arange(self._dense_columns.size)
        for index, waves in enumerate(self._waves):
            self._origins[waves.columns] = index
        members = sparse.csr_array((np.ones(of_toa.size), (of_toa, np.arange(of_toa.size))))
        summing = sparse.vstack([members[:0], *(members * own for own in weights)], format="csr")
        summing.eliminate_zeros()
        self._summing, self._of_epochs = summing, members[:, self.epochs.first_toas]
        self._pairs = {}
        for pair in combinations_with_replacement(range(len(weights)), 2):
            both = [self._waves[index] for index in pair]
            rows = np.intersect1d(both[0].rows, both[1].rows)
            left, right = (
                own.values if rows.size == own.rows.size else own.values[np.isin(own.rows, rows)]
                for own in both
            )
            if rows.size:
                self._pairs[pair] = rows, left, right


def _observations(toas: FloatArray, omega: float) -> tuple[IntArray, FloatArray, float]:
    """Each TOA's observation, their mean times, and the longest's length. None splits an epoch."""
    order = np.argsort(toas, kind="stable")
    times, allowed = toas[order], min(LONGEST_SECONDS, LONGEST_PHASE / max(omega, 1e-300))
    is_first, began = np.zeros(times.size, dtype=bool), -np.inf
    for start, stop in pairwise([*epoch_starts(times), times.size]):
        if times[stop - 1] - began > allowed:
            is_first[start], began = True, times[start]
    of_sorted = np.cumsum(is_first) - 1
    since = times - times[is_first][of_sorted]
    of_toa = np.empty_like(of_sorted)
    of_toa[order] = of_sorted
    means = times[is_first] + np.bincount(of_sorted, since) / np.bincount(of_sorted)
    return of_toa, means, float(since.max())


def sharing_columns(processes: Sequence[Process]) -> list[list[Process]]:
    """Group each process with the widest one whose first columns are its own."""
    groups: list[list[Process]] = []
    for process in sorted(processes, key=lambda process: -process.fourier.n_columns):
        hosts = (group for group in groups if _holds(group[0], process))
        if host := next(hosts, None):
            host.append(process)
        else:
            groups.append([process])
    return groups


def _holds(wide: Process, narrow: Process) -> bool:
    if isinstance(wide, KernelProcess) or isinstance(narrow, KernelProcess):
        return False
    frequencies = narrow.fourier.frequencies
    return (
        wide.origin == narrow.origin
        and np.array_equal(wide.fourier.frequencies[: frequencies.size], frequencies)
        and np.array_equal(np.asarray(wide.weights), np.asarray(narrow.weights))
    )
