"""Settings for tests of the correlations between pulsars."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Natural, Settings, switched
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import RedNoiseRanges, with_marginalised_grid
from ptalike.config.models import ModelLabels, Name, with_own_models
from ptalike.config.search import SpectrumPoint

COMPONENTS = ("hd", "monopole", "dipole")
SCRAMBLED_NULLS = ("phase_shift", "sky_scramble")
# The unscrambled Bayes factor is a batch like the others, under this name.
OBSERVED = "observed"
Scrambles = Annotated[Natural, Field(le=10_000_000)]
BayesFactorCount = Annotated[Natural, Field(le=100_000)]


class NoiseDraws(RedNoiseRanges):
    effective_samples: Annotated[Count, Field(ge=100, le=100_000)] = 1000
    """Draws of the noise over which the statistic is averaged."""


class NullModel(Settings):
    """The model with no correlations, whose posterior supplies the noise and the weights."""

    statistic_at: SpectrumPoint | None = None
    """The common noise that weights the statistic. Default: the `uncorrelated` maximum, or its
    posterior where the noise is marginalised."""
    marginalise_red_noise: Annotated[NoiseDraws | None, switched] = None
    """Average over each pulsar's red noise: `true`, or settings. The default grid is then that of
    a marginalised search."""
    noise_draws: Literal[True] | Path | None = None
    """A folder from `sample-noise`, over whose draws all other noise is averaged too. It turns on
    `marginalise_red_noise`. In a config, `true` takes the draws of the array's `sample_noise`."""
    grid: GridSettings = GridSettings()
    """The grid of a power law, whose axes are also its prior."""
    bayes_factor_draws: Annotated[Count, Field(ge=200, le=100_000)] = 2000
    """Draws from the `uncorrelated` posterior over which each Bayes factor is averaged."""

    @model_validator(mode="before")
    @classmethod
    def _marginalised_defaults(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        if values.get("noise_draws"):
            values["marginalise_red_noise"] = values.get("marginalise_red_noise") or True
            if "span_steps" in cls.model_fields:
                values.setdefault("span_steps", 0)
        return with_marginalised_grid(values)

    @model_validator(mode="after")
    def _suits_noise_draws(self) -> Self:
        if not self.noise_draws:
            return self
        if self.grid.amplitude:
            raise ValueError("noise_draws: give the grid in log10_amplitude, not in amplitude")
        if self.statistic_at and 1 in (self.grid.gamma[2], self.grid.amplitude_axis[2]):
            raise ValueError("noise_draws: give statistic_at or an axis of one point, not both")
        if getattr(self, "span_steps", 0):
            raise ValueError("noise_draws: they are of the whole span, so span_steps must be 0")
        return self


class Measurements(NullModel):
    angle_bins: Annotated[Count, Field(le=1000)] = 10
    """Bins of pulsar pairs, of equal count, for the correlation against angle."""
    components: ModelLabels = COMPONENTS
    """The correlations to fit together: any of the default, and the names under `correlations`,
    which also join the default."""
    correlations: dict[Name, Path | None] = Field(default_factory=dict)
    """Your own correlations, each a name and a JSON or YAML file."""
    legendre_degree: Annotated[Natural, Field(le=30)] = 5
    """Fit the Legendre polynomials up to this degree."""
    span_steps: Annotated[Natural, Field(le=200)] = 6
    """Find the statistic at this many equal steps of the array's span. 0 leaves that out."""
    keep_pair_covariance: bool = False
    """Store the covariance between pairs: 39 MB for 67 pulsars."""

    @model_validator(mode="before")
    @classmethod
    def _own_correlations_are_components(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        return {"components": with_own_models(COMPONENTS, values.get("correlations")), **values}

    @model_validator(mode="after")
    def _known_components(self) -> Self:
        for name in self.correlations.keys() & {*COMPONENTS, "uncorrelated"}:
            raise ValueError(f"correlations: {name!r} is built in; choose another name")
        known = (*COMPONENTS, *self.correlations)
        for label in self.components:
            if label not in known:
                raise ValueError(f"components: unknown {label!r}; choose from {', '.join(known)}")
        return self


class CorrelationSettings(Measurements):
    scrambles: Scrambles = 10_000
    """Phase shifts of the statistic, and as many sky scrambles."""
    bayes_factor_phase_shifts: BayesFactorCount = 0
    """Phase shifts of the Bayes factor of `hd` against `uncorrelated`."""
    bayes_factor_sky_scrambles: BayesFactorCount = 0
    """Sky scrambles of that Bayes factor."""

    def counts(self) -> dict[tuple[str, str], int]:
        """How many scrambles are wanted, by quantity and null."""
        factors = self.bayes_factor_phase_shifts, self.bayes_factor_sky_scrambles
        return {
            **{("snr", null): self.scrambles for null in SCRAMBLED_NULLS},
            ("bayes_factor", OBSERVED): int(any(factors)),
            **{("bayes_factor", n): c for n, c in zip(SCRAMBLED_NULLS, factors, strict=True)},
        }
