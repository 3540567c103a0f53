"""`ptalike fit-noise`: each pulsar's noise, as a noise dictionary."""

import json
from pathlib import Path

import click
from tabulate import tabulate

from ptalike.analyses import Flag
from ptalike.analyses.shared.direct import Cores, local_run
from ptalike.atomic import require_writable, write_text
from ptalike.cli.options import settings_options
from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.config.base import Settings, combined
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.errors import InputError, warn_each

# The fit has no background, and so no use for its frequencies.
UNUSED = [Flag(None, key) for key in ("harmonics", "continuous", "f_low_cycles", "f_high_per_year")]
UNUSED.append(Flag(None, "ephemeris_errors"))


@click.command("fit-noise")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.json",
    help="The noise dictionary to write.",
)
@click.option("--overwrite", is_flag=True, help="Replace that file if it is already there.")
@settings_options(
    "call", combined("NoiseFitSettings", Cores, BasisSettings, NoiseFitSettings), UNUSED
)
@reading_options
def command(
    load_array: LoadArray,
    out: Path,
    overwrite: bool,
    call: Settings,
) -> None:
    """Fit each pulsar's EFAC, EQUAD and ECORR by backend, its red noise and its other terms.

    The result is a noise dictionary that enterprise and ptalike read. Its red noise includes any
    common background, so search with --marginalise-red-noise.
    """
    from ptalike.analyses.shared.noise_fit import fit_noise, stages

    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: the noise dictionary is JSON; give a name that ends in .json")
    # A published dictionary is easily named here by mistake.
    if out.exists() and not overwrite:
        raise InputError(f"{out}: it exists; choose another name, or give --overwrite")
    require_writable(out)
    settings = call.as_a(NoiseFitSettings)
    with local_run(stages(settings), call, out) as task_of:
        fit = fit_noise(task_of(load_array()), settings)
        write_text(out, json.dumps(fit.dictionary, indent=2, allow_nan=False) + "\n")
    warn_each(fit.notes)
    rows = [
        (name, verdict.gain, "yes" if verdict.is_wanted else "no")
        for name, verdict in fit.verdicts.items()
    ]
    click.echo(tabulate(rows, ("term", "gain in ln L", "wanted"), floatfmt=".1f"))
    click.echo(f"{out}: maximum ln L {fit.ln_likelihood:.2f}")
