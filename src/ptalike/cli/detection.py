"""`ptalike detection`: the probability of detecting correlations, against amplitude."""

from typing import Any

import click

from ptalike.cli.injection_options import injection_options
from ptalike.cli.options import SOURCE, Output, given
from ptalike.config.study import DetectionSettings


@click.command("detection")
@click.option(
    "--inject-amplitude",
    "amplitudes",
    type=float,
    multiple=True,
    required=True,
    metavar="A",
    help="An amplitude to inject. Repeatable.",
)
@click.option("--inject-gamma", type=float, help="Their spectral index. [13/3]")
@click.option("--false-alarm-probability", type=float, help="It sets the threshold. [0.01]")
@injection_options
def command(
    load_array: Any,
    output: Output,
    amplitudes: tuple[float, ...],
    inject_gamma: float | None,
    false_alarm_probability: float | None,
    grid: dict[str, Any],
    sizes: dict[str, int],
    **others: Any,
) -> None:
    """Find how often the array would detect a background.

    The default is 1000 realisations at each amplitude.
    """
    chosen = given(gamma=inject_gamma, false_alarm_probability=false_alarm_probability, **sizes)
    settings = DetectionSettings.parse(
        {"amplitudes": sorted(amplitudes), "grid": grid, **chosen}, SOURCE
    )

    from ptalike.analyses.shared.injection_runs import run_detection
    from ptalike.plots.tables import as_text, detection_rows

    detection = run_detection(load_array(), settings=settings, **others)
    output.write(detection)
    click.echo(f"{as_text(detection_rows(detection))}\n\nPrior: {detection.attrs['prior']}")
