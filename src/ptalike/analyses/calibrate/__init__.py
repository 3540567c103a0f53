"""A study: many injections into one array, which test its credible regions."""

from ptalike.analyses import INJECTION_FLAGS, Analysis, Flag
from ptalike.analyses.studies import making_scores, observed_and_scored
from ptalike.config.base import Settings
from ptalike.config.search import SpectrumPoint
from ptalike.config.study import StudySettings
from ptalike.stages.costs import aggregation
from ptalike.stages.stage import Stage, lazy

SAMPLE_FLAGS = (
    Flag("--sample", "sample"),
    Flag("--spectrum", "sample.spectrum", "NAME|FILE.py:FUNCTION", needs="--sample"),
    Flag("--prior", "sample.priors", "NAME LO HI", needs="--sample"),
    Flag("--normal-prior", "sample.normal_priors", "NAME MEAN SD", needs="--sample"),
    Flag("--free-delays", "sample.free_delays", needs="--sample"),
    Flag("--sample-size", "sample.effective_samples", needs="--sample"),
    Flag("--chains", "sample.chains", needs="--sample"),
    Flag("--max-sweeps", "sample.max_sweeps", needs="--sample"),
)


class Published(Settings):
    published: SpectrumPoint | None = None
    """Published means of the first-order estimates, to set beside this study's in the table."""


def stages(settings: StudySettings) -> tuple[Stage, ...]:
    campaign = settings.campaign()
    scoring = observed_and_scored(campaign)
    aggregate = Stage(
        "aggregate_study",
        "Join a study's batches into its EDF.",
        lazy("analyses.calibrate.study", "aggregate"),
        campaign.model_copy(update={"batch_size": 1}),
        lambda sizes, count: aggregation([campaign]),
        needs=making_scores(scoring),
        is_quick=True,
    )
    return *scoring, aggregate


ANALYSIS = Analysis(
    name="calibrate",
    function="calibrate",
    section="studies",
    description="Inject backgrounds into an array, and test the credible regions.",
    example='inject={"amplitude": 2e-15}, realisations=20',
    settings=StudySettings,
    stages=stages,
    summary=lazy("analyses.calibrate.study", "summary"),
    figures={"study": lazy("plots.study", "figures"), "summary": lazy("plots.summary", "figures")},
    caption="the EDF of the truth's credible level, and the maximum-likelihood points.",
    flags=(
        *INJECTION_FLAGS,
        Flag(
            "--inject-prior",
            "inject.prior",
            help="Draw the background from the fit's prior, even beside a signal or a spectrum.",
            takes=bool,
        ),
        Flag("--truth", "inject.truth", "A GAMMA", "amplitude gamma"),
        *SAMPLE_FLAGS,
    ),
    config_only=(Published,),
    named=True,
    for_array=StudySettings.for_array,
)
