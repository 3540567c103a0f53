"""A null distribution: how correlated would uncorrelated common noise look?"""

from ptalike.analyses import Analysis
from ptalike.analyses.studies import noise_observation, scoring_stages
from ptalike.config.detection import NullSettings
from ptalike.stages.costs import aggregation
from ptalike.stages.stage import Stage, lazy


def stages(settings: NullSettings) -> tuple[Stage, ...]:
    campaign = settings.campaign()
    search = Stage(
        "observe_for_null",
        "Search the data that a null distribution is held against.",
        lazy("analyses.null.p_values", "observe"),
        settings.observation(),
        lambda sizes, count: sizes.search(),
        makes="observed",
        uses_projection=True,
        uses_seed=False,
    )
    observation = noise_observation(campaign) if campaign.scoring.refits else search
    scoring = scoring_stages(campaign, observation)
    aggregate = Stage(
        "aggregate_null",
        "Join the null realisations, and give the data their p-values.",
        lazy("analyses.null.p_values", "aggregate"),
        campaign.model_copy(update={"batch_size": 1}),
        lambda sizes, count: aggregation([campaign]),
        needs=(scoring[-1], observation),
        is_quick=True,
    )
    return observation, *scoring, aggregate


ANALYSIS = Analysis(
    name="null",
    function="null_distribution",
    section="nulls",
    description="Give an array's own correlations a p-value, conditional on its noise.",
    example="realisations=20",
    settings=NullSettings,
    stages=stages,
    summary=lazy("analyses.null.p_values", "summary"),
    figures={"null": lazy("plots.null", "figures")},
    caption="how often uncorrelated common noise reaches each statistic, at the given noise.",
    named=True,
)
