"""The arguments and options of every command that reads an array."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ptalike.analyses import Flag
from ptalike.cli.options import settings_options
from ptalike.config.reading import ReadSettings

if TYPE_CHECKING:
    from ptalike.data.pulsar import PulsarArray

LoadArray = Callable[[], "PulsarArray"]
SELECTION_FLAGS = (
    Flag("--only", "only", "FLAG PATTERN"),
    Flag("--drop", "drop", "FLAG PATTERN"),
    Flag("--exclude", "exclude", "PULSAR"),
    Flag("--fixed-span-years", "fixed_span_years", "YEARS|whole"),
)


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add DATA..., --noise and the reading settings, as `data`, `noise` and `reading`."""
    data = click.argument("data", nargs=-1, required=True, type=click.Path(path_type=Path))
    noise = click.option(
        "--noise",
        multiple=True,
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A noise dictionary, or a folder of them. Repeatable; later files win.",
    )
    return data(noise(settings_options("reading", ReadSettings, SELECTION_FLAGS)(command)))


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same options, for a `command` that gets `load_array` in their place."""

    @data_options
    @wraps(command)
    def with_loader(
        data: tuple[Path, ...], noise: tuple[Path, ...], reading: ReadSettings, **options: Any
    ) -> Any:
        def load_array() -> "PulsarArray":
            from ptalike.readers.load import read_array

            return read_array(list(data), list(noise), **dict(reading))

        return command(load_array=load_array, **options)

    return with_loader
