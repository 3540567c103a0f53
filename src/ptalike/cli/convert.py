"""`ptalike convert`: any data to Feather files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.errors import warn_each

if TYPE_CHECKING:
    from ptalike.data.pulsar import PulsarArray


def feather_options(command: Callable[..., Any]) -> Callable[..., Any]:
    out = click.option(
        "--out",
        required=True,
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Folder for the files, one NAME.feather a pulsar.",
    )
    text = "Replace the array that is there. Its other pulsars move to DIR/.replaced."
    return out(click.option("--overwrite", is_flag=True, help=text)(command))


def write_folder(array: "PulsarArray", out: Path, overwrite: bool) -> None:
    from ptalike.constants import YEAR
    from ptalike.readers.formats.feather_folder import write_feather_folder

    click.echo("\n".join(map(str, write_feather_folder(array, out, overwrite))))
    if array.fixed_span:
        years = f"{array.fixed_span / YEAR:.10g}"
        warn_each(
            [f"Feather files hold no span; give --fixed-span-years {years} when you read them"]
        )


@click.command("convert")
@reading_options
@feather_options
def command(load_array: LoadArray, out: Path, overwrite: bool) -> None:
    """Write each pulsar, with its noise, as a Feather file that enterprise also reads."""
    write_folder(load_array(), out, overwrite)
