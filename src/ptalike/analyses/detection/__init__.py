"""A detection curve: the probability of detecting correlations, against amplitude."""

from ptalike.analyses import Analysis, Flag
from ptalike.analyses.studies import observed_and_scored
from ptalike.config.detection import DetectionSettings
from ptalike.stages.costs import aggregation
from ptalike.stages.stage import Stage, lazy


def stages(settings: DetectionSettings) -> tuple[Stage, ...]:
    campaign = settings.campaign()
    scoring = observed_and_scored(campaign)
    aggregate = Stage(
        "aggregate_detection",
        "Count the detections at each amplitude.",
        lazy("analyses.detection.curve", "aggregate"),
        settings.as_a(DetectionSettings).model_copy(update={"batch_size": 1}),
        lambda sizes, count: aggregation([campaign]),
        needs=scoring[-1:],
        is_quick=True,
    )
    return *scoring, aggregate


ANALYSIS = Analysis(
    name="detection",
    function="detection_probability",
    section="detections",
    description="Find how often an array would detect a background's correlations.",
    example="amplitudes=[1e-14], realisations=10, false_alarm_probability=0.1",
    settings=DetectionSettings,
    stages=stages,
    summary=lazy("analyses.detection.curve", "summary"),
    figures={"detection": lazy("plots.detection", "figures")},
    caption="the probability of detecting the correlations, against amplitude, and ROC curves.",
    flags=(
        Flag("--inject-amplitude", "amplitudes", "A", convert=sorted),
        Flag("--inject-gamma", "gamma"),
    ),
    named=True,
)
