"""Tests of the correlations between pulsars: their shape, and their significance."""

from functools import partial
from pathlib import Path

from ptalike.analyses import Analysis, Flag
from ptalike.analyses.correlations import costs
from ptalike.analyses.search.noise_tables import table_stage
from ptalike.config.base import Count, Settings
from ptalike.config.correlations import CorrelationSettings, Measurements, NullModel
from ptalike.stages.stage import Batches, Stage, lazy

STATISTICS_IN_BATCH = 250_000
# In a command, which has no `batch_size`. It bounds the memory of the rough weights.
BAYES_FACTORS_IN_BATCH = 500


class BatchSize(Settings):
    batch_size: Count = 100
    """Scrambled Bayes factors in one job. It changes no result."""


def stages(entry: CorrelationSettings) -> tuple[Stage, ...]:
    noise, null_model = entry.marginalise_red_noise, entry.as_a(NullModel)
    tables = (table_stage(entry.grid, noise),) if noise and not entry.noise_draws else ()

    def scrambles(quantity: str, size: int) -> Batches:
        return Batches({null: n for (q, null), n in entry.counts().items() if q == quantity}, size)

    draws = Stage(
        "draw_for_correlations",
        "Draw the noise and the common spectrum from their posterior with no correlations.",
        lazy("analyses.correlations.null_model", "draw_parameters"),
        null_model,
        partial(costs.draws, entry),
        makes="draws",
        needs=tables,
    )
    measure = Stage(
        "measure_correlations",
        "Find the statistic, the covariance between pairs, the fits and the analytic null.",
        lazy("analyses.correlations.measure", "measure"),
        entry.as_a(Measurements),
        partial(costs.fits, entry),
        makes="measured",
        needs=(draws,),
        prepare=lazy("analyses.correlations.measure", "component_matrices"),
    )
    statistics = Stage(
        "scramble_statistic",
        "Find the optimal statistic under a batch of phase shifts or sky scrambles.",
        lazy("analyses.correlations.nulls", "scramble_statistic"),
        null_model,
        partial(costs.statistics, entry),
        makes="statistics",
        needs=(measure,),
        split=scrambles("snr", STATISTICS_IN_BATCH),
    )
    factors = Stage(
        "scramble_bayes_factor",
        "Find the Bayes factor under a batch of phase shifts or sky scrambles.",
        lazy("analyses.correlations.nulls", "scramble_bayes_factor"),
        null_model,
        partial(costs.bayes_factors, entry),
        makes="bayes_factors",
        needs=(draws,),
        split=scrambles("bayes_factor", getattr(entry, "batch_size", BAYES_FACTORS_IN_BATCH)),
    )
    join = Stage(
        "join_scrambles",
        "Place the observed values on each null.",
        lazy("analyses.correlations.nulls", "join_scrambles"),
        entry.as_a(CorrelationSettings),
        partial(costs.statistics, entry),
        needs=(measure, statistics, factors),
    )
    return *tables, draws, measure, statistics, factors, join


ANALYSIS = Analysis(
    name="correlations",
    function="correlations",
    section="correlation_tests",
    description="Measure the shape of the correlations, and their significance.",
    example='statistic_at={"amplitude": 5e-15}, angle_bins=2, legendre_degree=2, scrambles=200',
    settings=CorrelationSettings,
    stages=stages,
    summary=lazy("analyses.correlations.summary", "summary"),
    figures={"correlations": lazy("plots.correlations", "figures")},
    caption="the binned correlations, the shapes fitted to them, and the S/N on each null.",
    flags=(Flag("--noise-draws", "noise_draws", "DIR", takes=Path),),
    config_only=(BatchSize,),
)
