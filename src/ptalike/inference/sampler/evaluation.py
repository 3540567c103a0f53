"""Likelihoods at many points of a target. The points may be shared out between processes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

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

# It bounds a second-order term that is kept. What is dropped is over ten times smaller.
TOLERANCE = 0.05
# Points in one part of the work, for about a second's worth on a large array.
EXACT_POINTS, GIVEN_POINTS = 32, 512
Work = Callable[[Target, FloatArray], FloatArray]
# Calls `work(target, part)` for each part, with this label for its progress.
Spread = Callable[[Work, list[FloatArray], str], Iterable[FloatArray]]


@dataclass(eq=False)
class Evaluator:
    """Without `spread`, all the work is done in this process. The values are the same."""

    target: Target
    spread: Spread | None = None
    _known: dict[bytes, float] = field(default_factory=dict)

    def exact(self, points: FloatArray) -> FloatArray:
        """ln L at scores of any shape, relative to no free or common process."""
        flat = points.reshape(-1, points.shape[-1])
        if new := {key: z for z in flat if (key := z.tobytes()) not in self._known}:
            values = self._each(
                _exact, np.array([*new.values()]), EXACT_POINTS, "Exact likelihoods"
            )
            self._known.update(zip(new, values, strict=True))
        return np.reshape([self._known[z.tobytes()] for z in flat], points.shape[:-1])

    def given(self, common: GivenCommon, points: FloatArray) -> FloatArray:
        """Each pulsar's ln L with the common processes held, shape (points, pulsars)."""
        work = partial(_given, common.mean, common.variance)
        return self._each(work, points, GIVEN_POINTS, "Integrating the noise")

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


def _exact(target: Target, points: FloatArray) -> FloatArray:
    correlations = [part.process.correlation for part in target.common]
    widths = [target.width] * len(correlations)
    solver, results = PointSolver(correlations, widths, TOLERANCE), []
    joined = ColumnCorrelations.joined([each.matrix for each in correlations], widths)
    # The usual case can be filtered by the sampler's compiled code, which halves the cost.
    is_usual = joined.is_regular and len(target.data) < PROBED_PULSARS
    for values in target.scores.values(points):
        (batch, data, rest), variances = (
            target.without_noise(values),
            target.common_variances(values),
        )
        if is_usual:
            total = np.tile(variances.sum(axis=0), (len(data), 1))
            batch, data, more = batch.whitened(total, data, target.width)
            root = np.tile(batch.columns.mT, len(widths)) * np.sqrt(variances.ravel())
            own = more - 0.5 * np.vecdot(data, data)
            array = FilteredArray(root, data, own, own)
            gain = 0.0 if joined.is_identity else ExactGain(array, joined.cross, TOLERANCE).gain
        else:
            pulsars = list(map(CompressedPulsar, np.tile(batch.columns.mT, len(widths)), data))
            solution = solver.solve(pulsars, variances.ravel())
            own, gain = solution.array.ln_density, solution.gain
        results.append((own + rest - target.ln_plain).sum() + gain)
    return np.array(results)
