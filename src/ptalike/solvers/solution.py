"""The likelihood at one point: each pulsar alone, and the gain from their correlations."""

from dataclasses import dataclass
from typing import Protocol

from ptalike.constants import FloatArray
from ptalike.solvers.filtering import FilteredArray


class Gain(Protocol):
    @property
    def gain(self) -> float:
        """What the correlations add to the ln L of the filtered pulsars."""

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z, for each pulsar's filtered data x and response Z."""

    def resolve(self, vectors: FloatArray) -> FloatArray:
        """T · vectors, shape (pulsars, columns, count), where the gain's term in x is ½ xᵀT x."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The pulsars filtered with `share` of the common variance, and what the rest adds to ln L."""

    array: FilteredArray
    share: float
    correlated: Gain

    @property
    def gain(self) -> float:
        return self.correlated.gain

    @property
    def ln_ratio(self) -> float:
        """ln L relative to no free or common process at all."""
        return float(self.array.ln_ratio.sum()) + self.gain

    @property
    def ln_density(self) -> float:
        """ln L without the pulsars' `ln_constant`. A loud signal's large χ² does not enter it."""
        return float(self.array.ln_density.sum()) + self.gain

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """∂gain/∂x and ∂gain/∂Z. For an exact model, the posterior mean of the common
        coefficients, in units of φ^½, is the first plus `share` · (x − Z times the first)."""
        return self.correlated.slopes()
