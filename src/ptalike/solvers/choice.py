"""From a model's label to its correlation and its solver."""

import importlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Protocol

from ptalike.config.bases import BasisSettings
from ptalike.config.functions import by_name
from ptalike.config.user_code import FunctionLike
from ptalike.constants import FloatArray
from ptalike.discovery import module_names
from ptalike.model.bases import FourierBasis
from ptalike.model.correlation import Correlation, CorrelationLike, make_correlation
from ptalike.solvers.ephemeris import WithEphemeris
from ptalike.solvers.exact import ExactSolver
from ptalike.solvers.solver import Solver
from ptalike.solvers.user_inputs import load_array_function
from ptalike.solvers.user_method import UserMethod

Custom = Mapping[str, CorrelationLike] | None


class Geometry(Protocol):
    """An array's pulsars on the sky, and its background's frequencies."""

    @property
    def positions(self) -> FloatArray: ...

    @property
    def fourier(self) -> FourierBasis: ...

    @property
    def bases(self) -> BasisSettings: ...


def solver_class(label: str, methods: Iterable[FunctionLike] = ()) -> Callable[..., Solver]:
    """The user's method or the file in methods/ of this name. Any other label is solved exactly."""
    if method := by_name(methods).get(label):
        return partial(UserMethod, function=load_array_function(method, "method"))
    if label in module_names("solvers.methods"):
        return importlib.import_module(f"ptalike.solvers.methods.{label}").SOLVER
    return ExactSolver


def correlation_of(
    label: str, positions: FloatArray, custom: Custom = None, methods: Iterable[FunctionLike] = ()
) -> Correlation:
    """All methods are for Hellings-Downs. Any other label names a correlation."""
    is_method = label in (*module_names("solvers.methods"), *by_name(methods))
    return make_correlation("hd" if is_method else label, positions, custom)


def make_solver(
    label: str, array: Geometry, custom: Custom = None, methods: Iterable[FunctionLike] = ()
) -> Solver:
    """For one background, whose correlation has no free parameters.

    `custom` holds the user's correlations, and `methods` their likelihoods for Hellings-Downs.
    """
    methods = list(methods)
    correlation = correlation_of(label, array.positions, custom, methods).at({})
    make = solver_class(label, methods)
    solver = make(label, [correlation], [array.fourier.frequencies], array.positions)
    return WithEphemeris.around(solver) if array.bases.ephemeris_errors else solver
