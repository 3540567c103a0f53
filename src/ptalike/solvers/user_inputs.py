"""What a user's method or statistic is given, and the check that it keeps realisations apart."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.config.user_code import FunctionLike
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_matrix
from ptalike.model.user_function import Point, UserFunction, UserFunctionError
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.whitening import half_ln_det, noise_factor, whiten

INPUTS = ("information", "projections", "variances", "correlation", "frequencies", "positions")
# Numbers in the projections of one call, which bounds the size of the function's own arrays.
MOST_PROJECTIONS = 5_000_000
# A realisation's value may differ by this share when it is computed alone, through rounding.
ROUNDING_SHARE = 1e-4
ONE_AT_A_TIME = (
    "`projections` holds many realisations, with shape (realisations, pulsars, columns). To use a "
    "function `one` that takes a single realisation, return "
    "`np.array([one(information, each, ...) for each in projections])`"
)


def load_array_function(given: FunctionLike, kind: str) -> UserFunction:
    """A method or a statistic. Nothing sets their parameters, so each needs a default."""
    function = UserFunction.load(given, kind, INPUTS)
    if unknown := [name for name in function.parameters if name not in function.defaults]:
        raise InputError(
            f"{function.source}: asks for {unknown[0]!r}, which is not an input; give it a default "
            f"value, or choose from {', '.join(INPUTS)}"
        )
    if "projections" not in function.inputs:
        raise InputError(f"{function.source}: should take `projections`, which hold the data")
    return function


def check_functions(methods: Iterable[FunctionLike], statistics: Iterable[FunctionLike]) -> None:
    """Load each, so that a bad file stops a run before its work starts."""
    for kind, functions in (("method", methods), ("statistic", statistics)):
        for function in dict.fromkeys(functions):
            load_array_function(function, kind)


@dataclass(frozen=True, eq=False)
class UserInputs:
    """An array as a user's function sees it.

    Each of the `bases` is N^-½ F for one pulsar, shape (rows, columns). N holds its timing model
    and all its own noise. Data are whitened likewise, with one pulsar's rows after another's.
    """

    bases: Sequence[FloatArray]
    frequencies: FloatArray
    positions: FloatArray

    @classmethod
    def of(cls, projected: CompressedArray) -> "UserInputs":
        bases = [pulsar.basis for pulsar in projected.pulsars]
        return cls(bases, projected.fourier.frequencies, projected.positions)

    def evaluate(
        self,
        function: UserFunction,
        data: FloatArray,
        variances: FloatArray,
        points: Sequence[Point],
        rounding: float = 0.0,
    ) -> FloatArray:
        """Shape (points, realisations), for `data` of shape (all rows, realisations).

        `variances` has a row of φ for each of the `points`. Differences below `rounding` mean
        nothing in the function's values.
        """
        values = np.empty((len(points), data.shape[1]))
        step = max(MOST_PROJECTIONS // (len(self.bases) * variances.shape[1]), 1)
        for start in range(0, data.shape[1], step):
            group = slice(start, start + step)
            projections = self.projections(data[:, group])
            for row, (own, point) in enumerate(zip(variances, points, strict=True)):
                values[row, group] = self._call(function, projections, own, point)
            if len(projections) > 1:
                row = len(points) // 2
                alone = self._call(function, projections[-1:], variances[row], points[row])
                _require_same(function, points[row], values[row, group], alone.item(), rounding)
        return values

    @cached_property
    def _fixed(self) -> dict[str, FloatArray]:
        numbers = len(self.bases) * (2 * self.frequencies.size) ** 2
        require_memory(4 * 8 * numbers, "your function's `information`", "use fewer harmonics")
        return {
            "information": np.array([basis.T @ basis for basis in self.bases]),
            "correlation": correlation_matrix("hd", self.positions),
            "frequencies": self.frequencies,
            "positions": self.positions,
        }

    def projections(self, data: FloatArray) -> FloatArray:
        """FᵀN⁻¹r, shape (realisations, pulsars, columns)."""
        parts = np.vsplit(data, np.cumsum([len(basis) for basis in self.bases])[:-1])
        pairs = zip(parts, self.bases, strict=True)
        return np.stack([own.T @ basis for own, basis in pairs], axis=1)

    def arguments(self, projections: FloatArray, variances: FloatArray) -> dict[str, FloatArray]:
        return {**self._fixed, "projections": projections, "variances": variances}

    def _call(
        self, function: UserFunction, projections: FloatArray, variances: FloatArray, point: Point
    ) -> FloatArray:
        arguments = self.arguments(projections, variances)
        try:
            return function.evaluate((len(projections),), "realisations", point, **arguments)
        except UserFunctionError as error:
            if not error.is_about_values and _takes_only_one(function, arguments):
                error.args = (f"{error}. {ONE_AT_A_TIME}",)
            raise


def whitened_by_own_noise(
    pulsars: Sequence[CompressedPulsar], own: Sequence[FloatArray] | None
) -> tuple[list[FloatArray], FloatArray, float]:
    """Whiten each pulsar against its free noise, whose variances are `own`.

    This gives the bases and the data for `UserInputs`, and the ln L ratio of that noise alone.
    """
    bases, data, ln_ratio = [], [], 0.0
    for index, pulsar in enumerate(pulsars):
        factor = noise_factor(pulsar.own[:, :0] if own is None else pulsar.own * own[index] ** 0.5)
        whitened = whiten(factor, np.column_stack([pulsar.basis, pulsar.data]))
        bases.append(whitened[:, :-1])
        data.append(whitened[:, -1])
        ln_ratio += float(pulsar.data @ pulsar.data - data[-1] @ data[-1]) / 2 - half_ln_det(factor)
    return bases, np.concatenate(data)[:, None], float(ln_ratio)


def _takes_only_one(function: UserFunction, arguments: dict[str, FloatArray]) -> bool:
    """Whether it gives one number for one realisation, with or without the leading axis."""
    for one in (arguments["projections"][0], arguments["projections"][:1]):
        with suppress(Exception, SystemExit), np.errstate(all="ignore"):
            if np.isfinite(np.asarray(function(**arguments | {"projections": one}), float).item()):
                return True
    return False


def _require_same(
    function: UserFunction, point: Point, together: FloatArray, alone: float, rounding: float
) -> None:
    """A sum over the wrong axis can give the right shape, and would pass in silence."""
    if abs(together[-1] - alone) > ROUNDING_SHARE * np.abs(together).max() + rounding:
        raise function.fault(
            point,
            f"gave {together[-1]:g} for a realisation among others, and {alone:g} for the same one "
            f"alone. It must not mix realisations, or use unseeded random numbers. {ONE_AT_A_TIME}",
        )
