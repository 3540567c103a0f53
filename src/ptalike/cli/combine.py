"""`ptalike combine`: one array from several, as Feather files."""

from pathlib import Path

import click

from ptalike.cli.convert import feather_options, write_folder
from ptalike.cli.reading_options import data_options
from ptalike.config.reading import ReadSettings
from ptalike.config.selection import SelectionSettings
from ptalike.errors import warn_each


@click.command("combine")
@feather_options
@data_options
def command(
    data: tuple[Path, ...],
    noise: tuple[Path, ...],
    reading: ReadSettings,
    out: Path,
    overwrite: bool,
) -> None:
    """Make one array of several, each a folder, and write it as Feather files.

    The options apply to every array. To give one its own noise and settings, convert it first.
    """
    from ptalike.readers.combining import combine_arrays, numbered
    from ptalike.readers.load import read_quietly

    if len(data) < 2:
        raise click.UsageError("give at least two arrays")
    if any(out.resolve() == path.resolve() for path in data):
        raise click.BadParameter(
            f"{out} is one of the arrays; give a new folder", param_hint="--out"
        )
    whole = reading.model_copy(update=dict(SelectionSettings()))
    names = [path.resolve().name for path in data]
    names = names if len(set(names)) == len(names) else numbered(len(data))
    arrays = {n: read_quietly(path, noise, whole) for n, path in zip(names, data, strict=True)}
    array = combine_arrays(arrays, reading.as_a(SelectionSettings))
    write_folder(array, out, overwrite)
    warn_each(array.notes)
