"""The exact likelihood at one point, by whichever of three methods suits the correlations."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.correlation import Correlation, correlation_root
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.coupling import ExactGain
from ptalike.solvers.expansion import ExpandedGain
from ptalike.solvers.filtering import filter_array
from ptalike.solvers.many_pulsars import probed_gain
from ptalike.solvers.shared_draw import split_correlation
from ptalike.solvers.shared_part import Loadings, SharedPart
from ptalike.solvers.solution import Solution
from ptalike.solvers.whitening import LOUD_NOISE

# Probing costs less than factorising, once there are this many pulsars and strong modes of each.
PROBED_PULSARS, PROBED_MODES = 100, 8


class PointSolver:
    """For common processes of these `correlations`, each `widths` columns wide.

    ln L is within about `tolerance`. One process needs no width.
    """

    def __init__(
        self, correlations: Sequence[Correlation], widths: Sequence[int] = (), tolerance: float = 0
    ) -> None:
        self.tolerance = tolerance
        self.correlations = ColumnCorrelations.joined(
            [each.matrix for each in correlations], widths
        )

    def solve(
        self,
        pulsars: Sequence[CompressedPulsar],
        common: FloatArray,
        own: Sequence[FloatArray] | None = None,
        exact: bool = False,
    ) -> Solution:
        """`common` and `own` are as for `filter_array`. `exact` sets the tolerance aside."""
        if not self.correlations.is_regular and self._needs_low_rank(pulsars, common):
            array = filter_array(pulsars, common, own, share=0.0)
            return Solution(array, 0.0, SharedPart(array, self._loadings))
        array, cross = filter_array(pulsars, common, own), self.correlations.cross
        if self.correlations.is_identity:
            return Solution(array, 1.0, ExpandedGain(array, cross, order=0))
        gain = ExactGain(array, cross, 0.0 if exact else self.tolerance)
        if self._is_worth_probing(gain):
            share, loading = self._split
            apart = filter_array(pulsars, common, own, share)
            if probed := probed_gain(apart, loading, gain.tolerance):
                return Solution(apart, share, probed)
        return Solution(array, 1.0, gain)

    def _is_worth_probing(self, gain: ExactGain) -> bool:
        n_pulsars = len(gain.array.root)
        if not gain.tolerance or n_pulsars < PROBED_PULSARS or len(self.correlations.blocks) > 1:
            return False
        return self.correlations.is_regular and gain.n_strong > PROBED_MODES * n_pulsars

    @cached_property
    def _split(self) -> tuple[float, FloatArray]:
        return split_correlation(self.correlations.blocks[0][1])

    @cached_property
    def _loadings(self) -> Loadings:
        return [(own, correlation_root(matrix)) for own, matrix in self.correlations.blocks]

    def _needs_low_rank(self, pulsars: Sequence[CompressedPulsar], common: FloatArray) -> bool:
        """It is cheaper where every ζ has low rank. Where a nearly singular one is loud, I + E
        is ill conditioned, and only the low-rank form is accurate."""
        if all(u.shape[1] <= max(3, len(u) // 3) for _, u in self._loadings):
            return True
        power = common * sum(np.square(pulsar.basis).sum(axis=0) for pulsar in pulsars)
        weakest = [(own, np.linalg.eigvalsh(m)[0]) for own, m in self.correlations.blocks]
        return any(low < 1e-6 and power[own].sum() > LOUD_NOISE for own, low in weakest)
