"""The expansion of ln L about the uncorrelated one, in the correlations Γ = ζ − I."""

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.column_correlations import ColumnCorrelations


class Expansion:
    """Order 1 gains ½ xᵀΓx, which is the paper's result. Order 2 adds −½ xᵀΓZΓx + ¼ tr(ΓZΓZ).

    Only order 2 needs `root`, the Y with YᵀY = Z.
    """

    def __init__(self, cross: ColumnCorrelations, order: int, root: FloatArray | None) -> None:
        self._cross, self._order = cross, order
        self._root = root if order == 2 else None
        self._trace = 0.0 if self._root is None else 0.5 * expected_snr_squared(self._root, cross)

    def gain(self, filtered: FloatArray) -> FloatArray:
        """For x of shape (pulsars, columns, realisations)."""
        if self._order == 0:
            return np.zeros(filtered.shape[2])
        mixed = self._cross.mix(filtered)
        gain = 0.5 * np.einsum("acn,acn->n", filtered, mixed)
        if self._root is not None:
            echo = self._root @ mixed
            gain += self._trace - 0.5 * np.einsum("arn,arn->n", echo, echo)
        return gain

    def slopes(self, filtered: FloatArray) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z, for one realisation's x."""
        mixed = self._cross.mix(filtered) * min(self._order, 1)
        if self._root is None:
            return mixed[:, :, 0], np.zeros_like(mixed @ mixed.mT)
        response = self._root.mT @ self._root
        by_filtered = mixed - self._cross.mix(response @ mixed)
        return by_filtered[:, :, 0], 0.5 * (self._cross.neighbours(response) - mixed @ mixed.mT)


def expected_snr_squared(root: FloatArray, cross: ColumnCorrelations) -> float:
    """ρ² = ½ tr(ΓZΓZ)."""
    response = root.mT @ root
    return 0.5 * float(np.vdot(response, cross.neighbours(response)))
