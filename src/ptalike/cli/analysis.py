"""The command of any analysis: read the data, run it, store the result and print its summary."""

import shlex
import sys
from pathlib import Path

import click

from ptalike.analyses import Analysis
from ptalike.analyses.shared.direct import call_settings, run_directly
from ptalike.atomic import require_apart, require_result_path, require_writable
from ptalike.cli.options import settings_options
from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.config.base import Settings
from ptalike.misfits import caution


def analysis_command(analysis: Analysis) -> click.Command:
    @click.command(analysis.name.replace("_", "-"), help=analysis.description)
    @click.option(
        "--out",
        required=True,
        type=click.Path(dir_okay=False, path_type=Path),
        help="The NetCDF file to write.",
    )
    @click.option(
        "--figures",
        type=click.Path(file_okay=False, path_type=Path),
        help="A folder for figures, as PNG and PDF.",
    )
    @settings_options("call", call_settings(analysis.settings, analysis.named), analysis.flags)
    @reading_options
    def command(load_array: LoadArray, out: Path, figures: Path | None, call: Settings) -> None:
        # Checked before the work, so that the work is not lost after.
        require_result_path(out)
        if figures:
            require_apart(out, figures)
            require_writable(figures / f"{out.stem}.png")
        typed = shlex.join(["ptalike", *sys.argv[1:]])
        result = run_directly(analysis, load_array, call, out, command=typed)
        click.echo(analysis.summary(result))
        if warning := caution(result.attrs.get("warnings", "").splitlines()):
            click.echo(f"Caution: {warning}")
        if figures:
            from ptalike.analyses.shared.figures import save_figures

            save_figures(result, figures / out.stem)

    return command
