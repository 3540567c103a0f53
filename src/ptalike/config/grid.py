"""Settings for a grid over amplitude and spectral index."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ptalike.config.base import Count, Number, Positive, Settings

MOST_GRID_POINTS = 4_000_000
LOG10_AMPLITUDE_RANGE = (-30.0, -6.0)
GAMMA_RANGE = (-5.0, 12.0)
DEFAULT_AXIS = (-18.0, -13.0, 100)


def _listing(*parts: str) -> BeforeValidator:
    def check(values: object) -> object:
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != len(parts):
            raise ValueError(f"should be [{', '.join(parts)}]")
        return values

    return BeforeValidator(check)


def within(lowest: float, highest: float) -> AfterValidator:
    """For a range or an axis, whose first two values are its ends."""

    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        low, high = values[:2]
        if low > high:
            raise ValueError(f"is reversed: {low:g} is above {high:g}")
        if low < lowest or high > highest:
            raise ValueError(
                f"runs from {low:g} to {high:g}; it must lie within {lowest:g} and {highest:g}"
            )
        return values

    return AfterValidator(check)


def at_most(points: int) -> AfterValidator:
    def check(axis: tuple[float, float, int]) -> tuple[float, float, int]:
        if axis[2] > points:
            raise ValueError(f"has {axis[2]:,} points, and the limit is {points:,}")
        return axis

    return AfterValidator(check)


def _spanned(axis: tuple[float, float, int]) -> tuple[float, float, int]:
    low, high, points = axis
    if low == high and points > 1:
        raise ValueError(f"is empty: both ends are {low:g}; a fixed value takes 1 point")
    if low < high and points == 1:
        raise ValueError(f"one point cannot span {low:g} to {high:g}")
    return axis


Range = Annotated[tuple[Number, Number], _listing("low", "high")]
Axis = Annotated[
    tuple[Number, Number, Count],
    _listing("low", "high", "number of points"),
    within(-inf, inf),
    AfterValidator(_spanned),
]
Log10Axis = Annotated[Axis, within(*LOG10_AMPLITUDE_RANGE)]


class GridSettings(Settings):
    amplitude: Annotated[Axis, within(0, 10 ** LOG10_AMPLITUDE_RANGE[1])] | None = None
    """`[low, high, points]`, evenly spaced in A. The prior is then uniform in A."""
    log10_amplitude: Log10Axis | None = Field(
        default=None, json_schema_extra={"unset": [*DEFAULT_AXIS]}
    )
    """The same in log10 A, with a prior uniform in it. Give this or `amplitude`."""
    gamma: Annotated[Axis, within(*GAMMA_RANGE)] = (0.0, 7.0, 100)
    """`[low, high, points]` in γ, with a uniform prior. `[g, g, 1]` fixes it."""
    tolerance: Positive = 0.01
    """The estimated error in ln L to reach wherever ln L is within 20 of its maximum."""
    max_nodes: Count = 200
    """The most values of γ to evaluate. A grid that needs more is marked as not converged."""

    @property
    def amplitude_axis(self) -> tuple[float, float, int]:
        return self.amplitude or self.log10_amplitude or DEFAULT_AXIS

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.amplitude and self.log10_amplitude:
            raise ValueError("give amplitude or log10_amplitude, not both")
        if self.amplitude and self.amplitude[1] == 0:
            raise ValueError("amplitude needs a value above 0")
        points = self.amplitude_axis[2] * self.gamma[2]
        if points > MOST_GRID_POINTS:
            raise ValueError(f"has {points} points; lower it to {MOST_GRID_POINTS} or fewer")
        return self


def axes_from(default: GridSettings) -> BeforeValidator:
    """Give a grid the axes of `default` wherever the user left one out."""

    def fill(values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        keys = {str(key).strip().lower() for key in values}
        axes: dict[str, Any] = {} if "gamma" in keys else {"gamma": default.gamma}
        if keys.isdisjoint(("amplitude", "log10_amplitude")):
            axes["log10_amplitude"] = default.log10_amplitude
        return {**axes, **values}

    return BeforeValidator(fill)
