"""The exact solver, for any correlations."""

from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.coupling import Coupling
from ptalike.solvers.expansion import expanded_scan
from ptalike.solvers.filtering import filter_array
from ptalike.solvers.modes import Modes
from ptalike.solvers.point import PointSolver
from ptalike.solvers.scan import scan
from ptalike.solvers.solution import Solution
from ptalike.solvers.solver import Evaluator, OwnVariances, Pulsars, Solver


class ExactSolver(Solver):
    is_exact = True

    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        return self._point.solve(pulsars, common, own).ln_ratio

    def ln_density(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        return self._point.solve(pulsars, common, own).ln_density

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        if self.by_column.is_identity:
            return expanded_scan(modes, self.matrix, amplitudes, order=0)
        return scan(modes, self.matrix, amplitudes, many, loud)

    def with_slopes(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances) -> Solution:
        return self._point.solve(pulsars, common, own, exact=True)

    def correlation_slopes(
        self, pulsars: Pulsars, common: FloatArray, own: OwnVariances
    ) -> list[FloatArray]:
        """d ln L = ½ tr[(w wᵀ − (I + E)⁻¹) dE], where w = (I + E)⁻¹ data and dE = Y dζ Yᵀ."""
        array = filter_array(pulsars, common, own)
        lower = np.tril(self.inverse_coupling(array.root)[0])
        inverse = lower + np.tril(lower, -1).T
        weighted = inverse @ array.data.ravel()
        by_coupling = (np.outer(weighted, weighted) - inverse) / 2
        rows, blocks = array.root.reshape(weighted.size, -1), array.data.shape * 2
        return [
            (by_coupling * (rows[:, columns] @ rows[:, columns].T)).reshape(blocks).sum(axis=(1, 3))
            for columns, _ in self.by_column.blocks
        ]

    def inverse_coupling(self, root: FloatArray) -> tuple[FloatArray, float]:
        coupling = Coupling(root, np.ones(root.shape[:2], dtype=bool), self.by_column.cross)
        return coupling.inverse(), 2 * coupling.half_ln_det

    @property
    def forms_covariance(self) -> bool:
        return any(each.free_names for each in self.correlations) or not self.by_column.is_identity

    @cached_property
    def _point(self) -> PointSolver:
        return PointSolver(self.correlations, self.widths, self.tolerance)
