"""A detection curve: the probability of detecting correlations, against amplitude."""

from ptalike.analyses import Analysis, Flag, lazy
from ptalike.config.study import DetectionSettings

ANALYSIS = Analysis(
    name="detection",
    function="detection_probability",
    section="detections",
    description="Find how often an array would detect a background's correlations.",
    example="amplitudes=[1e-14], realisations=10, false_alarm_probability=0.1",
    settings=DetectionSettings,
    run=lazy("analyses.detection.curve", "run"),
    summary=lazy("analyses.detection.curve", "summary"),
    rule=None,
    figures={"detection": lazy("plots.detection", "figures")},
    caption="the probability of detecting the correlations, against the injected amplitude.",
    cost=lambda sizes, settings: sizes.whole_campaign(settings.campaign()),
    trends=("detection_probability",),
    flags=(
        Flag("--inject-amplitude", "amplitudes", "A", convert=sorted),
        Flag("--inject-gamma", "gamma"),
    ),
    named=True,
)
