"""The models that a label names, and their likelihood ratios to noise only."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.correlation import CorrelationLike, correlation_matrix
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.expansion import Evaluator, expansion
from ptalike.solvers.modes import signal_modes
from ptalike.solvers.scan import exact, require_exact_memory

EXPANSION_ORDERS = {"uncorrelated": 0, "hd_first_order": 1, "hd_second_order": 2}


@dataclass(frozen=True, eq=False)
class Correlation:
    """A correlation ζ, and the order of the expansion in it; no order means exact."""

    label: str
    matrix: FloatArray
    order: int | None

    def at_gamma(
        self, projected: CompressedArray, gamma: float, amplitudes: FloatArray, many: bool = False
    ) -> Evaluator:
        """Do the work that does not depend on the data. Without `many`, pass one realisation."""
        if self.order is not None:
            modes = signal_modes(projected, gamma)
            return expansion(modes, self.matrix, amplitudes, self.order)
        require_exact_memory(projected.data.size, many)
        return exact(signal_modes(projected, gamma), self.matrix, amplitudes, many)

    def ln_likelihood_ratio(
        self, projected: CompressedArray, amplitude: float, gamma: float
    ) -> float:
        """The ratio for the array's own residuals, with no interpolation."""
        evaluate = self.at_gamma(projected, gamma, np.array([amplitude], dtype=float))
        return float(evaluate(projected.data[:, None])[0, 0])


def make_correlation(
    label: str, positions: FloatArray, custom: Mapping[str, CorrelationLike] | None = None
) -> Correlation:
    order = EXPANSION_ORDERS.get(label)
    return Correlation(
        label, correlation_matrix("hd" if order else label, positions, custom), order
    )
