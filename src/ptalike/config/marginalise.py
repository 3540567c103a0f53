"""Settings for marginalising each pulsar's red noise."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Natural, Positive, Settings
from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE, GridSettings, Range, within

# Steps of 0.035 and 0.07: under half of the narrowest width in the NANOGrav 15-year posterior.
MARGINALISED_GRID = {
    "log10_amplitude": (-18.0, -11.0, 201),
    "gamma": (0.0, 7.0, 101),
}


def with_marginalised_grid(values: dict[str, object]) -> dict[str, object]:
    """Some settings, with MARGINALISED_GRID as their grid's default if they marginalise."""
    grid = values.get("grid", {})
    if values.get("marginalise_red_noise") in (None, False) or not isinstance(grid, Mapping):
        return values
    grid, defaults = GridSettings.known_keys(grid), dict(MARGINALISED_GRID)
    if grid.get("amplitude") is not None:
        defaults.pop("log10_amplitude")
    return {**values, "grid": {**defaults, **grid}}


class RedNoiseRanges(Settings):
    red_log10_amplitude: Annotated[Range, within(*LOG10_AMPLITUDE_RANGE)] = (-20.0, -11.0)
    """`[low, high]`: the uniform prior on log10 A of each pulsar's red noise."""
    red_gamma: Annotated[Range, within(*GAMMA_RANGE)] = (0.0, 7.0)
    """`[low, high]`: the uniform prior on its γ. Equal ends fix it."""

    def describe(self) -> str:
        return ", ".join(
            f"{name} = {low:g}" if low == high else f"uniform in {name} over [{low:g}, {high:g}]"
            for name, (low, high) in (
                ("log10 A", self.red_log10_amplitude),
                ("gamma", self.red_gamma),
            )
        )


class MarginaliseSettings(RedNoiseRanges):
    effective_samples: Annotated[Count, Field(ge=100, le=100_000)] = 1000
    """Draw until each model's effective sample size reaches this."""
    max_draws: Annotated[Count, Field(ge=200, le=1_000_000)] = 20_000
    """The budget of draws for each model, beyond its pilot runs. A bridged draw counts once for
    each of its steps."""
    bridge_steps: Annotated[Natural, Field(le=1000)] | None = None
    """Reach `hd`, or another correlation that is far from singular, in this many steps. Default:
    only if the weights degenerate. 0 never bridges."""

    population: bool = False
    """Give the pulsars' log10 A and γ normal distributions, cut at their ranges, whose means and
    spreads are inferred. Each mean is uniform over its range."""
    population_amplitude_spread: Annotated[Range, within(0.05, 100)] = (0.1, 2.0)
    """`[low, high]`: the uniform prior on the population's standard deviation of log10 A."""
    population_gamma_spread: Annotated[Range, within(0.1, 100)] = (0.25, 2.0)
    """The same for γ."""

    def describe(self) -> str:
        ranges = super().describe()
        return f"a normal population, with its means {ranges}" if self.population else ranges

    @model_validator(mode="after")
    def _budget_suffices(self) -> Self:
        needed = self.effective_samples * (self.bridge_steps or 1)
        if self.max_draws < needed:
            raise ValueError(
                f"max_draws ({self.max_draws}) cannot give {self.effective_samples} "
                f"effective_samples; raise it to at least {needed}"
            )
        return self


class MarginaliseEach(MarginaliseSettings):
    """For every realisation of a campaign, so with a smaller budget."""

    effective_samples: Annotated[Count, Field(ge=25, le=100_000)] = 50
    """Draw until each model's effective sample size reaches this."""
    max_draws: Annotated[Count, Field(ge=200, le=1_000_000)] = 4000
    """The budget of draws for each model and realisation, beyond its pilot runs."""
    quadrature_tolerance: Positive = 0.2
    """The error in ln L allowed to the quadrature, in place of the grid's. Below 0.1, and again
    below 0.02, its nodes are finer."""
