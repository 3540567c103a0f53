"""From a model's label to its correlation and its solver."""

import importlib
from collections.abc import Mapping
from typing import Protocol

from ptalike.constants import FloatArray
from ptalike.discovery import module_names
from ptalike.model.bases import FourierBasis
from ptalike.model.correlation import Correlation, CorrelationLike, make_correlation
from ptalike.solvers.exact import ExactSolver
from ptalike.solvers.solver import Solver

Custom = Mapping[str, CorrelationLike] | None


class Geometry(Protocol):
    """An array's pulsars on the sky, and its background's frequencies."""

    @property
    def positions(self) -> FloatArray: ...

    @property
    def fourier(self) -> FourierBasis: ...


def solver_class(label: str) -> type[Solver]:
    """The `SOLVER` of the file in methods/ with this name. Any other label is solved exactly."""
    if label in module_names("solvers.methods"):
        return importlib.import_module(f"ptalike.solvers.methods.{label}").SOLVER
    return ExactSolver


def correlation_of(label: str, positions: FloatArray, custom: Custom = None) -> Correlation:
    """The solvers in methods/ are all for Hellings-Downs. Any other label names a correlation."""
    is_method = label in module_names("solvers.methods")
    return make_correlation("hd" if is_method else label, positions, custom)


def make_solver(label: str, array: Geometry, custom: Custom = None) -> Solver:
    """For one background, whose correlation has no free parameters."""
    correlation = correlation_of(label, array.positions, custom).at({})
    return solver_class(label)(label, [correlation], [array.fourier.frequencies], array.positions)
