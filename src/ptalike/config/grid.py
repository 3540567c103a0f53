"""Settings for a grid over amplitude and spectral index."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from ptalike.config.base import Count, Number, Positive, Settings

MOST_GRID_POINTS = 4_000_000
LOG10_AMPLITUDE_RANGE = (-30.0, -6.0)
GAMMA_RANGE = (-5.0, 12.0)


def _three_values(axis: Any) -> Any:
    if isinstance(axis, str) or not hasattr(axis, "__len__") or len(axis) != 3:
        raise ValueError("should be [low, high, number of points]")
    return axis


def _ordered(axis: tuple[float, float, int]) -> tuple[float, float, int]:
    low, high, points = axis
    if low > high:
        raise ValueError(f"is reversed: {low:g} is above {high:g}")
    if low == high and points > 1:
        raise ValueError(f"is empty: both ends are {low:g}; a fixed value takes 1 point")
    if low < high and points == 1:
        raise ValueError(f"one point cannot span {low:g} to {high:g}")
    return axis


Axis = Annotated[
    tuple[Number, Number, Count], BeforeValidator(_three_values), AfterValidator(_ordered)
]


class GridSettings(Settings):
    amplitude: Axis | None = None
    """`[low, high, points]`, evenly spaced in A. The prior is then uniform in A."""
    log10_amplitude: Axis | None = None
    """The same in log10 A, with a prior uniform in it. With neither: `[-18, -13, 100]`."""
    gamma: Axis = (0.0, 7.0, 100)
    """`[low, high, points]` in γ, with a uniform prior. `[g, g, 1]` fixes it."""
    tolerance: Positive = 0.01
    """The estimated error in ln L to reach wherever ln L is within 20 of its maximum."""
    max_nodes: Count = 200
    """The most values of γ to evaluate. A grid that needs more is marked as not converged."""

    @property
    def amplitude_axis(self) -> tuple[float, float, int]:
        return self.amplitude or self.log10_amplitude or (-18.0, -13.0, 100)

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.amplitude and self.log10_amplitude:
            raise ValueError("give amplitude or log10_amplitude, not both")
        low, high = LOG10_AMPLITUDE_RANGE
        if self.amplitude:
            _require_within("amplitude", self.amplitude, 0.0, 10**high)
            if self.amplitude[1] == 0:
                raise ValueError("amplitude needs a value above 0")
        else:
            _require_within("log10_amplitude", self.amplitude_axis, low, high)
        _require_within("gamma", self.gamma, *GAMMA_RANGE)
        points = self.amplitude_axis[2] * self.gamma[2]
        if points > MOST_GRID_POINTS:
            raise ValueError(f"has {points} points; lower it to {MOST_GRID_POINTS} or fewer")
        return self


def _require_within(key: str, axis: tuple[float, float, int], low: float, high: float) -> None:
    if axis[0] < low or axis[1] > high:
        raise ValueError(
            f"{key} runs from {axis[0]:g} to {axis[1]:g}; it must lie within {low:g} and {high:g}"
        )
