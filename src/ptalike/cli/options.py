"""Options that several commands share. Each group reaches its command as one argument."""

import shlex
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ptalike.atomic import require_result_path, require_writable
from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.simulation import DEFAULT_SEED

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
SOURCE = "command line"
AXIS: dict[str, Any] = {"type": (float, float, int), "metavar": "LO HI N"}


def given(**options: Any) -> dict[str, Any]:
    """Only the options that the user gave, so that every default lives in the settings alone."""
    return {key: value for key, value in options.items() if value is not None and value != ()}


def option_group(name: str, build: Callable[..., Any], **options: Decorator) -> Decorator:
    """Add `options`, and pass the command `build(**their values)` as the argument `name`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def wrapper(**arguments: Any) -> Any:
            values = {key: arguments.pop(key) for key in options}
            return command(**arguments, **{name: build(**values)})

        decorated: Callable[..., Any] = wrapper
        for option in reversed(options.values()):
            decorated = option(decorated)
        return decorated

    return decorate


spectrum_options = option_group(
    "bases",
    lambda **values: BasisSettings.parse(given(**values), SOURCE),
    harmonics=click.option("--harmonics", type=int, help="Harmonics for the background. [30]"),
    continuous=click.option(
        "--continuous", is_flag=True, default=None, help="A continuous spectrum instead."
    ),
    f_low_cycles=click.option(
        "--f-low-cycles", type=float, help="Its lowest frequency, in cycles a span. [0.01]"
    ),
    f_high_per_year=click.option(
        "--f-high-per-year", type=float, help="Its highest frequency. [10]"
    ),
    red_harmonics=click.option(
        "--red-harmonics", type=int, help="Harmonics for each pulsar's own red noise. [30]"
    ),
    noise_span=click.option(
        "--noise-span",
        type=click.Choice(["array", "pulsar"]),
        help="Whose span sets those harmonics. [array]",
    ),
)

# The command gets the keys that were given, not settings: an analysis may have other defaults.
grid_options = option_group(
    "grid",
    given,
    log10_amplitude=click.option(
        "--log10-amplitude", **AXIS, help="Grid and uniform prior in log10 A. [-18 -13 100]"
    ),
    amplitude=click.option("--amplitude", **AXIS, help="Grid and uniform prior in A instead."),
    gamma=click.option("--gamma", **AXIS, help="Grid and uniform prior in γ. [0 7 100]"),
    tolerance=click.option(
        "--tolerance", type=float, help=f"Error in ln L. [{GridSettings().tolerance}]"
    ),
    max_nodes=click.option(
        "--max-nodes", type=int, help=f"Most values of γ evaluated. [{GridSettings().max_nodes}]"
    ),
)

seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), default=DEFAULT_SEED, show_default=True,
    help="The seed of all random numbers.",
)  # fmt: skip


class Output:
    """Where a result goes. It is checked before the work, so that the work is not lost after."""

    def __init__(self, out: Path, figures: Path | None) -> None:
        self.out, self.figures = out, figures
        require_result_path(out)
        if figures:
            require_writable(figures / f"{out.stem}.png")

    def write(self, dataset: Any, groups: Any = None) -> None:
        """Store the dataset, pass on its warnings, and draw it if asked."""
        from ptalike.errors import warn_each
        from ptalike.labels import notes_of
        from ptalike.storage.netcdf import write_dataset

        command = shlex.join(["ptalike", *sys.argv[1:]])
        write_dataset(dataset.assign_attrs(command=command), self.out, groups)
        warn_each(notes_of(dataset))
        if self.figures:
            from ptalike.plots.results import save_figures

            save_figures(dataset, self.figures / self.out.stem)


output_options = option_group(
    "output",
    Output,
    out=click.option(
        "--out",
        required=True,
        type=click.Path(dir_okay=False, path_type=Path),
        help="The NetCDF file to write.",
    ),
    figures=click.option(
        "--figures",
        type=click.Path(file_okay=False, path_type=Path),
        help="A folder for figures, as PNG and PDF.",
    ),
)
