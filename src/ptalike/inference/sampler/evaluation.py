"""Likelihoods at many points of a target. The points may be shared out between processes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.sampler.conditionals import GivenCommon
from ptalike.inference.sampler.target import Target
from ptalike.progress import progress
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.coupling import ExactGain
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.point import PROBED_PULSARS, PointSolver

# In ln L. `ExactGain` treats weak modes to second order, and this limits that term. The higher
# orders, which are dropped, are over ten times smaller.
TOLERANCE = 0.05
# Points in one part of the work, for about a second's worth on a large array.
EXACT_POINTS, GIVEN_POINTS = 32, 512
# `rough` treats the correlations exactly at the lowest frequencies: this many, or at most half.
EXACT_FREQUENCIES = 10
FEWEST_COLUMNS_FOR_SHORTCUT = 800
Work = Callable[[Target, FloatArray], FloatArray]
# Calls `work(target, part)` for each part, with this label for its progress.
Spread = Callable[[Work, list[FloatArray], str], Iterable[FloatArray]]


@dataclass(eq=False)
class TargetLikelihood:
    """Evaluates the target's ln L at many points, and caches `exact` and `rough` values.

    `spread` shares the points between processes. It does not change the values.
    """

    target: Target
    spread: Spread | None = None
    _known: dict[tuple[int, bytes], float] = field(default_factory=dict)

    @property
    def has_shortcut(self) -> bool:
        """Whether `rough` differs from `exact`. It pays only for a large, correlated array."""
        target, joined = self.target, _correlations(self.target)
        is_large = len(target.data) * target.width >= FEWEST_COLUMNS_FOR_SHORTCUT
        return (
            is_large and len(target.common) == 1 and _suits_batch(target) and not joined.is_identity
        )

    def exact(self, points: FloatArray) -> FloatArray:
        """ln L at scores of any shape, relative to no free or common process."""
        return self._remembered(points, self.target.width * len(self.target.common))

    def rough(self, points: FloatArray) -> FloatArray:
        """The same, with the correlations at the higher frequencies taken to first order."""
        if not self.has_shortcut:
            return self.exact(points)
        frequencies = min(EXACT_FREQUENCIES, ceil(self.target.frequencies.size / 2))
        return self._remembered(points, 2 * frequencies)

    def given(self, common: GivenCommon, points: FloatArray) -> FloatArray:
        """Each pulsar's ln L with the common processes held, shape (points, pulsars)."""
        work = partial(_given, common.mean, common.variance)
        return self._each(work, points, GIVEN_POINTS, "Integrating the noise")

    def _remembered(self, points: FloatArray, n_exact: int) -> FloatArray:
        flat = points.reshape(-1, points.shape[-1])
        keys = [(n_exact, scores.tobytes()) for scores in flat]
        if new := {key: z for key, z in zip(keys, flat, strict=True) if key not in self._known}:
            work = partial(_ln_likelihoods, n_exact)
            values = self._each(work, np.array([*new.values()]), EXACT_POINTS, "Likelihoods")
            self._known.update(zip(new, values, strict=True))
        return np.reshape([self._known[key] for key in keys], points.shape[:-1])

    def _each(self, work: Work, points: FloatArray, size: int, label: str) -> FloatArray:
        parts = np.split(points, range(size, len(points), size))
        if self.spread:
            return np.concatenate([*self.spread(work, parts, label)])
        return np.concatenate([work(self.target, part) for part in progress(parts, label)])


def _given(
    mean: FloatArray, variance: FloatArray, target: Target, points: FloatArray
) -> FloatArray:
    common, pulsars = GivenCommon(target, mean, variance), np.arange(len(target.data))
    return np.array([common.ln_likelihoods(scores, pulsars) for scores in points])


def _correlations(target: Target) -> ColumnCorrelations:
    matrices = [part.process.correlation.matrix for part in target.common]
    return ColumnCorrelations.joined(matrices, [target.width] * len(matrices))


def _suits_batch(target: Target) -> bool:
    """Whether to bypass `PointSolver`, since the compiled batch can do the same work faster."""
    return _correlations(target).is_regular and len(target.data) < PROBED_PULSARS


def _ln_likelihoods(n_exact: int, target: Target, points: FloatArray) -> FloatArray:
    """Beyond the first `n_exact` columns, the correlations count only to first order."""
    n_common, joined, suits_batch = len(target.common), _correlations(target), _suits_batch(target)
    correlations = [part.process.correlation for part in target.common]
    solver, results = PointSolver(correlations, [target.width] * n_common, TOLERANCE), []
    for values in target.scores.values(points):
        # Each whitening, first by the noise and then by the common processes, gives a part of ln L.
        batch, data, ln_of_noise = target.without_noise(values)
        variances = target.common_variances(values)
        if suits_batch:
            total = np.tile(variances.sum(axis=0), (len(data), 1))
            batch, data, ln_of_common = batch.whitened(total, data, target.width)
            ln_alone = ln_of_common - 0.5 * np.vecdot(data, data)
            root = np.tile(batch.columns.mT, n_common) * np.sqrt(variances.ravel())
            # The gain reads only `root` and `data`, so one value stands in for both ln L.
            gain = _gain(FilteredArray(root, data, ln_alone, ln_alone), joined, n_exact)
        else:
            pulsars = list(map(CompressedPulsar, np.tile(batch.columns.mT, n_common), data))
            solution = solver.solve(pulsars, variances.ravel())
            ln_alone, gain = solution.array.ln_density, solution.gain
        results.append((ln_alone + ln_of_noise - target.ln_plain).sum() + gain)
    return np.array(results)


def _gain(array: FilteredArray, correlations: ColumnCorrelations, n_exact: int) -> float:
    """What the correlations add to ln L: exact in `n_exact` columns, first order in the rest."""
    if correlations.is_identity:
        return 0.0
    low, high = replace(array, root=array.root[:, :, :n_exact]), array.filtered[:, n_exact:]
    gain = ExactGain(low, correlations.cross, TOLERANCE).gain
    return gain + 0.5 * float(np.vdot(high, correlations.cross.mix(high))) if high.size else gain
