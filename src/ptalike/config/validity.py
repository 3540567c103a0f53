"""Settings for the map of the expansion's error."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Count, Settings
from ptalike.config.grid import GridSettings

AMPLITUDE_KEYS = ("amplitude", "log10_amplitude")


def axes_from(default: GridSettings) -> BeforeValidator:
    """Give a grid the axes of `default` wherever the user left one out."""

    def fill(values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        keys = {str(key).strip().lower() for key in values}
        axes: dict[str, Any] = {} if "gamma" in keys else {"gamma": default.gamma}
        if keys.isdisjoint(AMPLITUDE_KEYS):
            axes["log10_amplitude"] = default.log10_amplitude
        return {**axes, **values}

    return BeforeValidator(fill)


VALIDITY_GRID = GridSettings(log10_amplitude=(-16.0, -13.5, 16), gamma=(13 / 3, 13 / 3, 1))
PulsarCounts = Annotated[tuple[Annotated[Count, Field(ge=2)], ...], Field(min_length=1)]


class ValiditySettings(Settings):
    grid: Annotated[GridSettings, axes_from(VALIDITY_GRID)] = VALIDITY_GRID
    """The amplitudes to map (default: log10 A in `[-16, -13.5, 16]`), at one γ (default: 13/3)."""
    pulsar_counts: PulsarCounts | None = None
    """The sizes of the subsets. Default: up to six, from 2 to the whole array."""
    pulsar_order: Literal["random", "given"] = "random"
    """Each subset is the first pulsars of the array, shuffled once or as given."""
    realisations: Annotated[Count, Field(ge=2, le=1_000_000)] = 200
    """Data sets to simulate at each amplitude and size."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.grid.gamma[2] != 1:
            raise ValueError("grid.gamma: a map is at one value; give [g, g, 1]")
        if self.grid.amplitude and self.grid.amplitude[0] == 0:
            raise ValueError("grid.amplitude: should start above 0, where there is no error")
        if self.pulsar_counts and list(self.pulsar_counts) != sorted(set(self.pulsar_counts)):
            raise ValueError("pulsar_counts: should rise, with none repeated")
        return self
