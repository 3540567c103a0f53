"""Correlations ζ between pulsars: functions of their positions, with named parameters."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ptalike.constants import FloatArray
from ptalike.discovery import module_names
from ptalike.errors import InputError
from ptalike.model.parameters import Signal, Values
from ptalike.model.priors import Setting
from ptalike.model.spectrum import REAL_STEP

# A matrix in the array's order, or a function of the angle between two pulsars in radians.
CorrelationLike = ArrayLike | Callable[[FloatArray], ArrayLike]

# Forgives the rounding of a singular matrix that was printed to six places.
INPUT_TOLERANCE = 1e-6
# A function's matrix is exact, so it is forgiven only this much, relative to its trace.
FUNCTION_TOLERANCE = 1e-12
# Parameter `x` of the background's correlation is `gw_orf_x`, for "overlap reduction function".
ORF = "orf"


@dataclass(frozen=True, eq=False)
class CorrelationFunction:
    """`function(positions, *parameters)` is the whole matrix ζ, whose diagonal need not be 1.

    `positions` holds unit vectors, shape (pulsars, 3). `priors` names the parameters, in order.
    """

    function: Callable[..., ArrayLike]
    priors: Mapping[str, Setting] = field(default_factory=dict)

    @classmethod
    def of_angle(
        cls, function: Callable[..., ArrayLike], **priors: Setting
    ) -> "CorrelationFunction":
        """From `function(angle, *parameters)` between distinct pulsars. The diagonal is 1."""
        return cls(partial(_matrix_of_angle, function), priors)


@dataclass(frozen=True, eq=False)
class Correlation(Signal):
    """A correlation on one array. `function` takes the parameters' values and gives ζ."""

    label: str
    function: Callable[..., ArrayLike]

    @classmethod
    def fixed(cls, label: str, matrix: FloatArray) -> "Correlation":
        correlation = cls(ORF, {}, label, partial(np.asarray, matrix))
        vars(correlation)["matrix"] = matrix  # fills the cache, so that it is not checked again
        return correlation

    @cached_property
    def matrix(self) -> FloatArray:
        """ζ, where every parameter is fixed."""
        return self.at({}).matrix

    def at(self, values: Values) -> "Correlation":
        """With its free parameters fixed at `values`."""
        if missing := sorted(self.free_names - values.keys()):
            raise InputError(
                f"correlation {self.label!r} has a free parameter, {missing[0]}, which only "
                "Likelihood and an injection's parameters can set; fix it at a number"
            )
        arguments = self.arguments(values)
        matrix = np.asarray(self.function(*arguments), dtype=float)
        if cause := _fault_of_function(matrix):
            where = ", ".join(f"{n} = {v}" for n, v in zip(self.parameters, arguments, strict=True))
            raise InputError(f"correlation {self.label!r} {cause}" + (where and f" at {where}"))
        return self.fixed(self.label, matrix)

    def gradient(self, values: Values, by_matrix: FloatArray) -> dict[str, float]:
        """The chain rule, from ∂ ln L/∂ζ to the free parameters, by central differences."""
        slopes = {}
        for name in self.free_names:
            step = REAL_STEP * max(abs(values[name]), 1.0)
            above, below = (
                np.asarray(self.function(*self.arguments({**values, name: values[name] + shift})))
                for shift in (step, -step)
            )
            slopes[name] = float(np.vdot(above - below, by_matrix)) / (2 * step)
        return slopes

    def of_process(self, process: str) -> "Correlation":
        """With the name of its common process in front of each parameter's."""
        if not self.parameters:
            return self
        name = f"{process}_{ORF}"
        renamed = {name + key.removeprefix(self.name): s for key, s in self.parameters.items()}
        return replace(self, name=name, parameters=renamed)


def make_correlation(
    label: str, positions: FloatArray, custom: Mapping[str, CorrelationLike] | None = None
) -> Correlation:
    """For the name of a file in model/correlations/, or of one of the user's `custom` ones."""
    built_in, custom = module_names("model.correlations"), custom or {}
    if label in built_in:
        found = importlib.import_module(f"ptalike.model.correlations.{label}").CORRELATION
        parameters = {f"{ORF}_{key}": prior for key, prior in found.priors.items()}
        function = partial(_square_matrix, label, found.function, positions)
        return Correlation(ORF, parameters, label, function)
    if label not in custom:
        known = ", ".join([*custom, *built_in])
        raise InputError(f"unknown correlation {label!r}; choose from {known}")
    given = custom[label]
    matrix = _matrix_of_angle(given, positions) if callable(given) else np.array(given, dtype=float)
    return Correlation.fixed(label, _checked(label, matrix, len(positions)))


def hellings_downs(angle: FloatArray) -> FloatArray:
    """ζ between two distinct pulsars."""
    x = np.sin(angle / 2) ** 2
    return 1.5 * xlogy(x, x) - x / 4 + 0.5


def separations(positions: FloatArray) -> FloatArray:
    """The angle ξ between every two pulsars. Unlike an arc cosine, this is exact near 0 and π."""
    apart = np.linalg.norm(positions[:, None] - positions, axis=-1)
    together = np.linalg.norm(positions[:, None] + positions, axis=-1)
    return 2 * np.arctan2(apart, together)


def correlation_matrix(
    label: str, positions: FloatArray, custom: Mapping[str, CorrelationLike] | None = None
) -> FloatArray:
    return make_correlation(label, positions, custom).matrix


def _matrix_of_angle(
    function: Callable[..., ArrayLike], positions: FloatArray, *parameters: float
) -> FloatArray:
    matrix, pairs = np.eye(len(positions)), ~np.eye(len(positions), dtype=bool)
    angles = separations(positions)[pairs]
    try:
        values = function(angles, *parameters)
    except (TypeError, ValueError):  # written for one angle at a time
        values = np.array([function(angle, *parameters) for angle in angles])
    matrix[pairs] = values
    return matrix


def _square_matrix(
    label: str, function: Callable[..., ArrayLike], positions: FloatArray, *parameters: float
) -> FloatArray:
    matrix, size = np.asarray(function(positions, *parameters)), len(positions)
    if matrix.shape != (size, size):
        raise InputError(
            f"correlation {label!r} has shape {matrix.shape}, but the array has {size} pulsars"
        )
    return matrix


def _fault_of_function(matrix: FloatArray) -> str:
    """Why the matrix is no covariance; empty if it is one."""
    if not np.isfinite(matrix).all():
        return "holds a NaN or an infinity"
    rounding = FUNCTION_TOLERANCE * max(np.trace(matrix), 1.0)
    if np.abs(matrix - matrix.T).max() > rounding:
        return "is not symmetric"
    try:
        np.linalg.cholesky(matrix + rounding * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return "is not positive semi-definite on this array"
    return ""


def _checked(label: str, matrix: FloatArray, size: int) -> FloatArray:
    """A user's matrix. Another diagonal than 1 is usually a slip, such as ½ for Hellings-Downs."""
    if matrix.shape != (size, size):
        cause = f"has shape {matrix.shape}, but the array has {size} pulsars"
    elif not np.isfinite(matrix).all():
        cause = "holds a NaN or an infinity"
    elif np.abs(matrix - matrix.T).max() > INPUT_TOLERANCE:
        cause = "is not symmetric"
    elif np.abs(np.diag(matrix) - 1).max() > INPUT_TOLERANCE:
        cause = "needs 1 on its diagonal"
    elif (lowest := np.linalg.eigvalsh(matrix)[0]) < -size * INPUT_TOLERANCE:
        cause = f"is not positive semi-definite on this array (an eigenvalue is {lowest:.3g})"
    elif lowest < 0:
        root = correlation_root((matrix + matrix.T) / 2)
        return root @ root.T
    else:
        return (matrix + matrix.T) / 2
    raise InputError(f"correlation {label!r} {cause}")


def correlation_root(matrix: FloatArray) -> FloatArray:
    """L with L Lᵀ = ζ, shape (pulsars, rank)."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    keep = eigenvalues > 1e-12 * eigenvalues[-1]
    return vectors[:, keep] * np.sqrt(eigenvalues[keep])


def symmetric_root(matrix: FloatArray) -> FloatArray:
    """ζ^½. It is unique, so a seed gives the same signal whichever LAPACK computes it."""
    root = correlation_root(matrix)
    return root @ (root / np.linalg.norm(root, axis=0)).T
