"""A null distribution: how correlated would uncorrelated common noise look?"""

from ptalike.analyses import Analysis, lazy
from ptalike.config.study import NullSettings

ANALYSIS = Analysis(
    name="null",
    function="null_distribution",
    section="nulls",
    description="Give an array's own correlations a p-value, conditional on its noise.",
    example="realisations=20",
    settings=NullSettings,
    run=lazy("analyses.null.p_values", "run"),
    summary=lazy("analyses.null.p_values", "summary"),
    rule=None,
    figures={"null": lazy("plots.null", "figures")},
    caption="how often uncorrelated common noise reaches each statistic, at the given noise.",
    cost=lambda sizes, settings: sizes.whole_campaign(settings.campaign()),
    trends=("observed", "p_value"),
    named=True,
)
