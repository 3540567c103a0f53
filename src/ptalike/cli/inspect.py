"""`ptalike inspect`: what was read, and the noise that analyses will use."""

from contextlib import nullcontext
from functools import cache
from pathlib import Path
from warnings import catch_warnings

import click

from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.errors import PtalikeWarning
from ptalike.warning_kinds import in_full


@click.command("inspect")
@reading_options
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Also draw the sky, the residuals and the whitened residuals, as .png, .pdf or .svg.",
)
@click.option("--warnings", is_flag=True, help="Print every warning in full, and no tables.")
def command(load_array: LoadArray, plot: Path | None, warnings: bool) -> None:
    """Print each pulsar's TOAs and noise model, and how well its residuals fit."""
    from ptalike.analyses.inspection.contents import inspect_array
    from ptalike.analyses.inspection.description import describe

    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise click.BadParameter(f"{plot} should end in .png, .pdf or .svg", param_hint="--plot")
    with catch_warnings(action="ignore", category=PtalikeWarning) if warnings else nullcontext():
        array = load_array()
    inspection = cache(lambda: inspect_array(array))
    click.echo(in_full(array.notes) if warnings else describe(array, inspection()))
    if plot is not None:
        from ptalike.plots.inspection import plot_inspection

        plot_inspection(inspection(), plot)
