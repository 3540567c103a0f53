"""`ptalike convert`: any data to Feather files."""

import re
from pathlib import Path

import click

from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.errors import InputError


@click.command("convert")
@reading_options
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Folder for the files, one NAME.feather a pulsar.",
)
@click.option("--overwrite", is_flag=True, help="Replace Feather files that are already there.")
def command(load_array: LoadArray, out: Path, overwrite: bool) -> None:
    """Write each pulsar, with its noise, as a Feather file that enterprise also reads."""
    from ptalike.readers.feather import write_feather

    array = load_array()
    paths = [out / (re.sub(r"[^\w.+-]|^\.", "_", name) + ".feather") for name in array.names]
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)}: two pulsars' names give this file name")
    # A collaboration's own Feather files hold flags and planet positions that ours do not.
    existing = [path for path in paths if path.exists()]
    if existing and not overwrite:
        raise InputError(f"{existing[0]}: it exists; choose another folder, or give --overwrite")
    for pulsar, path in zip(array, paths, strict=True):
        write_feather(pulsar, path)
        click.echo(path)
