"""`ptalike simulate`: a simulated array, as Feather files."""

from pathlib import Path

import click

from ptalike.analyses import INJECTION_FLAGS, Flag
from ptalike.cli.convert import feather_options, write_folder
from ptalike.cli.options import settings_options
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import DEFAULT_SEED, SimulateSettings

NOISE = "log10_amplitude gamma"
FLAGS = (
    *INJECTION_FLAGS,
    Flag("--pulsar-table", "pulsars", "FILE"),
    Flag("--band-mhz", "bands_mhz", convert=sorted),
    Flag("--red-noise", "red_noise", "LOG10_A GAMMA", NOISE),
    Flag("--dm-noise", "dm_noise", "LOG10_A GAMMA", NOISE),
    Flag("--chromatic-noise", "chromatic_noise", "LOG10_A GAMMA INDEX", f"{NOISE} index"),
)


@click.command("simulate")
@feather_options
@settings_options("settings", SimulateSettings, FLAGS)
@settings_options("bases", BasisSettings, [Flag(None, "ephemeris_errors")])
def command(out: Path, overwrite: bool, settings: SimulateSettings, bases: BasisSettings) -> None:
    """Simulate an array, and write each pulsar with its noise as a Feather file."""
    from ptalike.simulation.time_domain import simulate_array

    if bases.harmonics is None and bases.continuous is None:
        bases = bases.model_copy(update={"continuous": True})
    write_folder(simulate_array(settings, bases, DEFAULT_SEED), out, overwrite)
