"""The `ptalike` command."""

import importlib
import warnings
from typing import Any

import click

from ptalike.analyses import analyses, find_analysis
from ptalike.errors import WARNING_PREFIX, PtalikeWarning, one_line_errors
from ptalike.startup import collect_garbage_rarely
from ptalike.threads import default_to_one_thread
from ptalike.version import __version__

# Besides the analyses. Each is a module here with a click command named `command`.
TOOLS = (
    "run", "init", "inspect", "convert", "combine", "simulate", "extend", "fit-noise",
    "sample-noise", "plot", "warnings",
)  # fmt: skip


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*TOOLS, *(analysis.name.replace("_", "-") for analysis in analyses().values())]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Only the command in use is imported."""
        module = cmd_name.replace("-", "_")
        if cmd_name in TOOLS:
            return importlib.import_module(f"ptalike.cli.{module}").command
        from ptalike.cli.analysis import analysis_command

        analysis = find_analysis(module)
        return analysis_command(analysis) if analysis else None

    def invoke(self, ctx: click.Context) -> Any:
        collect_garbage_rarely()
        default_to_one_thread()
        with warnings.catch_warnings():
            show_others = warnings.showwarning

            def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
                if issubclass(category, PtalikeWarning):
                    if str(message) not in shown:
                        click.echo(f"{WARNING_PREFIX}{message}", err=True)
                    shown.add(str(message))
                else:
                    show_others(message, category, *place, **more)

            shown: set[str] = set()
            warnings.showwarning = show
            warnings.simplefilter("always", PtalikeWarning)
            with one_line_errors():
                return super().invoke(ctx)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ptalike")
def main() -> None:
    """Exact likelihoods for the gravitational-wave background in pulsar timing arrays."""
