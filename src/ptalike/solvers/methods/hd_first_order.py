"""The paper's approximation: ln L to first order in the correlations."""

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.expansion import ExpansionSolver


class FirstOrder(ExpansionSolver):
    order = 1

    def inverse_coupling(self, root: FloatArray) -> tuple[FloatArray, float]:
        """(I + E)⁻¹ ≈ I − E, and ln det(I + E) ≈ tr E = 0."""
        every_row = np.ones(root.shape[:2], dtype=bool)
        return np.eye(every_row.size) - self.by_column.cross.between_rows(root, every_row), 0.0


SOLVER = FirstOrder
