"""The expansion of ln L about the uncorrelated one, in the correlations Γ = ζ − I."""

from dataclasses import dataclass
from functools import cached_property
from math import hypot
from typing import ClassVar

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.filtering import FilteredArray, filter_array
from ptalike.solvers.modes import Modes, diagonal_ratio
from ptalike.solvers.solution import Solution
from ptalike.solvers.solver import Evaluator, OwnVariances, Pulsars, Solver


class Expansion:
    """Order 1 gains ½ xᵀΓx, which is the paper's result. Order 2 adds −½ xᵀΓZΓx + ¼ tr(ΓZΓZ).

    Γ's diagonal must be zero. Only order 2 needs `root`, the Y with YᵀY = Z.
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


@dataclass(frozen=True, eq=False)
class ExpandedGain:
    """The expansion for one data set."""

    array: FilteredArray
    cross: ColumnCorrelations
    order: int

    @cached_property
    def gain(self) -> float:
        return self._expansion.gain(self.array.filtered[:, :, None]).item()

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        return self._expansion.slopes(self.array.filtered[:, :, None])

    def resolve(self, vectors: FloatArray) -> FloatArray:
        mixed = self.cross.mix(vectors) * min(self.order, 1)
        return mixed - self.cross.mix(self.array.response @ mixed) if self.order == 2 else mixed

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.cross, self.order, self.array.root)


class ExpansionSolver(Solver):
    order: ClassVar[int]

    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        return self.with_slopes(pulsars, common, own).ln_ratio

    def ln_density(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        return self.with_slopes(pulsars, common, own).ln_density

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        return expanded_scan(modes, self.matrix, amplitudes, self.order)

    def with_slopes(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances) -> Solution:
        array = filter_array(pulsars, common, own)
        return Solution(array, 1.0, ExpandedGain(array, self.by_column.cross, self.order))

    def estimated_error(self, expected_snr: float, spectral_radius: float) -> float:
        """First order is too high by about ρ²/2, with a scatter of at most ρ times the radius.

        Each further order gains a factor of the radius. Measured errors lie just below this.
        """
        if spectral_radius >= 1:  # the series diverges
            return np.inf
        first_order = expected_snr * hypot(expected_snr / 2, spectral_radius)
        return spectral_radius ** (self.order - 1) * first_order


def expanded_scan(
    modes: Modes, correlation: FloatArray, amplitudes: FloatArray, order: int
) -> Evaluator:
    """The expansion at every amplitude. Order 0 is the uncorrelated likelihood."""
    filled, cross = modes.projected.filled, ColumnCorrelations.of(correlation).cross
    expansions = [
        Expansion(cross, order, modes.response_root(amplitude) if order == 2 else None)
        for amplitude in (amplitudes if order else ())
    ]

    def evaluate(data: FloatArray) -> FloatArray:
        coefficients = modes.coefficients(data)
        ratio = diagonal_ratio(modes.strength[filled], coefficients[filled], amplitudes)
        for row, expansion in enumerate(expansions):
            ratio[row] += expansion.gain(modes.filtered(coefficients, amplitudes[row]))
        return ratio

    return evaluate


def expected_snr_squared(root: FloatArray, cross: ColumnCorrelations) -> float:
    """ρ² = ½ tr(ΓZΓZ)."""
    response = root.mT @ root
    return 0.5 * float(np.vdot(response, cross.neighbours(response)))
