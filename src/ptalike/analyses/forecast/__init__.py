"""A forecast: Bayes factors against observing span."""

from typing import Annotated

from pydantic import Field

from ptalike.analyses import Analysis, Flag
from ptalike.config.base import Count, Number, Positive, Rising, Settings
from ptalike.config.grid import GridSettings, axes_from
from ptalike.config.search import SpectrumPoint
from ptalike.stages.costs import Cost
from ptalike.stages.stage import Batches, Stage, lazy

FORECAST_GRID = GridSettings(log10_amplitude=(-18.0, -13.0, 101), gamma=(0.0, 7.0, 50))
DEFAULT_SPANS = 6


class ForecastSettings(Settings):
    inject: SpectrumPoint = SpectrumPoint(amplitude=2e-15)
    """The Hellings-Downs background in every realisation."""
    spans_years: Rising[Positive] | None = None
    """Spans, counted from the array's first TOA. Default: six, from 3/8 of its span to all."""
    realisations: Annotated[Count, Field(le=1_000_000)] = 200
    """Data sets to simulate at each span."""
    grid: Annotated[GridSettings, axes_from(FORECAST_GRID)] = FORECAST_GRID
    """The prior of both models."""
    bayes_factor_threshold: Annotated[Number, Field(gt=1)] = 100.0
    """The Bayes factor that counts as a detection."""


def stages(entry: ForecastSettings) -> tuple[Stage, ...]:
    settings = entry.as_a(ForecastSettings)
    spans = Stage(
        "forecast_span",
        "Simulate and score the realisations at one span.",
        lazy("analyses.forecast.spans", "forecast_span"),
        settings,
        lambda sizes, count: sizes.many_searches(settings.realisations),
        makes="spans",
        split=Batches({"": len(settings.spans_years or range(DEFAULT_SPANS))}, 1),
        prepare=lazy("analyses.forecast.spans", "usable_spans"),
    )
    join = Stage(
        "forecast_evidence",
        "Join the spans, and find when each signal is detected.",
        lazy("analyses.forecast.spans", "join_spans"),
        settings,
        lambda sizes, count: sizes.reading() + Cost(1000 * settings.realisations),
        needs=(spans,),
    )
    return spans, join


ANALYSIS = Analysis(
    name="forecast",
    function="forecast",
    section="forecasts",
    description="Forecast when common noise, and then its correlations, are detected.",
    example='inject={"amplitude": 5e-15}, spans_years=[3, 4.5], realisations=10',
    settings=ForecastSettings,
    stages=stages,
    summary=lazy("analyses.forecast.spans", "summary"),
    figures={"forecast": lazy("plots.forecast", "figures")},
    caption="Bayes factors for common noise and for its correlations, against observing span.",
    flags=(Flag("--span-years", "spans_years", convert=lambda spans: sorted(set(spans))),),
)
