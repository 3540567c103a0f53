"""Settings for Bayes factors against observing span."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Number, Positive, Settings
from ptalike.config.grid import GridSettings
from ptalike.config.search import SpectrumPoint
from ptalike.config.validity import axes_from

FORECAST_GRID = GridSettings(log10_amplitude=(-18.0, -13.0, 101), gamma=(0.0, 7.0, 50))


class ForecastSettings(Settings):
    inject: SpectrumPoint = SpectrumPoint(amplitude=2e-15)
    """The Hellings-Downs background in every realisation."""
    spans_years: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    """Spans, counted from the array's first TOA. Default: six, from 3/8 of its span to all."""
    realisations: Annotated[Count, Field(le=1_000_000)] = 200
    """Data sets to simulate at each span."""
    grid: Annotated[GridSettings, axes_from(FORECAST_GRID)] = FORECAST_GRID
    """The prior of both models. Default: log10 A in `[-18, -13, 101]`, γ in `[0, 7, 50]`."""
    bayes_factor_threshold: Annotated[Number, Field(gt=1)] = 100.0
    """The Bayes factor that counts as a detection."""

    @model_validator(mode="after")
    def _spans_rise(self) -> Self:
        if self.spans_years and list(self.spans_years) != sorted(set(self.spans_years)):
            raise ValueError("spans_years: should rise, with none repeated")
        return self
