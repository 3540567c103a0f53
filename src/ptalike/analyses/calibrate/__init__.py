"""A study: many injections into one array, which test its credible regions."""

from ptalike.analyses import Analysis, Flag, lazy
from ptalike.config.base import Settings
from ptalike.config.search import SpectrumPoint
from ptalike.config.study import StudySettings


class Published(Settings):
    published: SpectrumPoint | None = None
    """Published means of the first-order estimates, to set beside this study's in the table."""


ANALYSIS = Analysis(
    name="calibrate",
    function="calibrate",
    section="studies",
    description="Inject backgrounds into an array, and test the credible regions.",
    example='inject={"amplitude": 2e-15}, realisations=20',
    settings=StudySettings,
    run=lazy("analyses.calibrate.study", "run"),
    summary=lazy("analyses.calibrate.study", "summary"),
    rule=None,
    figures={"study": lazy("plots.study", "figures"), "summary": lazy("plots.summary", "figures")},
    caption="the EDF of the truth's credible level, and the maximum-likelihood points.",
    flags=(
        Flag("--inject", "inject", "A GAMMA", "amplitude gamma", "A truth, in place of the prior."),
        Flag("--inject-correlation", "inject.correlation", "LABEL"),
    ),
    config_only=(Published,),
    named=True,
)
