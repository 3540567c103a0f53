"""The likelihood at one point: given variances for every common and own column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.model.correlation import Correlation, correlation_root
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.coupling import ExactGain
from ptalike.solvers.expansion import Expansion
from ptalike.solvers.filtering import FilteredArray, filter_array
from ptalike.solvers.many_pulsars import ProbedGain, probed_gain
from ptalike.solvers.shared_draw import split_correlation
from ptalike.solvers.shared_part import Loadings, SharedPart
from ptalike.solvers.whitening import LOUD_NOISE

# With ζ's eigenvalues above this, I + ΓZ is well conditioned and weak modes stay weak.
# Hellings-Downs has none below ½.
REGULAR_EIGENVALUE = 0.25
# Probing costs less than factorising, once there are this many pulsars and strong modes of each.
PROBED_PULSARS, PROBED_MODES = 100, 8


@dataclass(frozen=True, eq=False)
class Solution:
    """The pulsars filtered with `share` of the common variance, and what the rest adds to ln L."""

    array: FilteredArray
    share: float
    correlated: ExactGain | SharedPart | Expansion | ProbedGain

    @cached_property
    def gain(self) -> float:
        if isinstance(self.correlated, Expansion):
            return self.correlated.gain(self.array.filtered[:, :, None]).item()
        return self.correlated.gain

    @property
    def ln_ratio(self) -> float:
        """ln L relative to no free or common process at all."""
        return float(self.array.ln_ratio.sum()) + self.gain

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z. For an exact model, the posterior mean of the common
        coefficients, in units of φ^½, is the first plus `share` · (x − Z times the first)."""
        if isinstance(self.correlated, Expansion):
            return self.correlated.slopes(self.array.filtered[:, :, None])
        if isinstance(self.correlated, ProbedGain):
            raise TypeError("slopes need a solution that is exact")
        return self.correlated.slopes()


class PointSolver:
    """For common processes of these `correlations`, each `widths` columns wide.

    An exact model's ln L is within about `tolerance`. One process needs no width.
    """

    def __init__(
        self, correlations: Sequence[Correlation], widths: Sequence[int] = (), tolerance: float = 0
    ) -> None:
        edges = [0, *np.cumsum(widths[:-1], dtype=int), None]
        self.tolerance = tolerance
        self.correlations = ColumnCorrelations(
            [(slice(*edges[i : i + 2]), each.matrix) for i, each in enumerate(correlations)]
        )
        orders = {c.order for c in correlations if (c.matrix != np.eye(len(c.matrix))).any()}
        if len(orders) > 1:
            raise InputError("an expansion cannot stand beside an exact correlation in one model")
        self.order = orders.pop() if orders else 0

    @property
    def is_regular(self) -> bool:
        """Whether the smallest eigenvalue of every ζ is at least REGULAR_EIGENVALUE."""
        return self.correlations.eigenvalue_range[0] >= REGULAR_EIGENVALUE

    def solve(
        self,
        pulsars: Sequence[CompressedPulsar],
        common: FloatArray,
        own: Sequence[FloatArray] | None = None,
        exact: bool = False,
    ) -> Solution:
        """`common` and `own` are as for `filter_array`. `exact` sets the tolerance aside."""
        if self.order is None and not self.is_regular and self._needs_low_rank(pulsars, common):
            array = filter_array(pulsars, common, own, share=0.0)
            return Solution(array, 0.0, SharedPart(array, self._loadings))
        array, cross = filter_array(pulsars, common, own), self.correlations.cross
        if self.order is not None:
            return Solution(array, 1.0, Expansion(cross, self.order, array.root))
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
        return self.is_regular and gain.n_strong > PROBED_MODES * n_pulsars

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
