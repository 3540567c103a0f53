"""The models that a label names, and their likelihood ratios to noise only."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ptalike.arrays.correlation import Correlation, correlation_matrix
from ptalike.constants import FloatArray
from ptalike.likelihood.exact import exact, require_exact_memory
from ptalike.likelihood.expansion import Evaluator, expansion
from ptalike.likelihood.modes import signal_modes
from ptalike.projection.array import ProjectedArray

EXPANSION_ORDERS = {"uncorrelated": 0, "hd_first_order": 1, "hd_second_order": 2}


@dataclass(frozen=True, eq=False)
class Model:
    """A correlation ζ, and the order of the expansion in it; no order means exact."""

    label: str
    correlation: FloatArray
    order: int | None

    def at_gamma(
        self, projected: ProjectedArray, gamma: float, amplitudes: FloatArray, many: bool = False
    ) -> Evaluator:
        """Do the work that does not depend on the data. Without `many`, pass one realisation."""
        if self.order is not None:
            modes = signal_modes(projected, gamma)
            return expansion(modes, self.correlation, amplitudes, self.order)
        require_exact_memory(projected.data.size, many)
        return exact(signal_modes(projected, gamma), self.correlation, amplitudes, many)

    def ln_likelihood_ratio(
        self, projected: ProjectedArray, amplitude: float, gamma: float
    ) -> float:
        """The ratio for the array's own residuals, with no interpolation."""
        evaluate = self.at_gamma(projected, gamma, np.array([amplitude], dtype=float))
        return float(evaluate(projected.data[:, None])[0, 0])


def make_model(
    label: str, positions: FloatArray, custom: Mapping[str, Correlation] | None = None
) -> Model:
    order = EXPANSION_ORDERS.get(label)
    return Model(label, correlation_matrix("hd" if order else label, positions, custom), order)
