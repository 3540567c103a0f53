"""`ptalike extend`: an array carried into the future, as Feather files."""

from pathlib import Path

import click

from ptalike.analyses import INJECTION_FLAGS, Flag
from ptalike.cli.convert import feather_options, write_folder
from ptalike.cli.options import settings_options
from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import DEFAULT_SEED, ExtendSettings
from ptalike.errors import warn_each


@click.command("extend")
@feather_options
@settings_options("settings", ExtendSettings, INJECTION_FLAGS)
@settings_options("bases", BasisSettings, [Flag(None, "ephemeris_errors")])
@reading_options
def command(
    load_array: LoadArray,
    out: Path,
    overwrite: bool,
    settings: ExtendSettings,
    bases: BasisSettings,
) -> None:
    """Carry an array into the future, simulate all of its residuals, and write Feather files."""
    from ptalike.simulation.future import extend_array

    future = extend_array(load_array(), settings, bases, DEFAULT_SEED)
    write_folder(future, out, overwrite)
    warn_each(future.notes)
