"""`ptalike fit-noise`: each pulsar's white and red noise, as a noise dictionary."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ptalike.atomic import atomic_path, require_writable
from ptalike.cli.options import SOURCE, given, option_group
from ptalike.cli.reading_options import reading_options
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.errors import InputError, warn_each

if TYPE_CHECKING:
    from ptalike.data.pulsar import PulsarArray


def _range_option(flag: str, text: str) -> Callable[..., Callable[..., object]]:
    low, high = NoiseFitSettings.model_fields[flag[2:].replace("-", "_")].default
    return click.option(
        flag, type=(float, float), metavar="LO HI", help=f"{text} [{low:g} {high:g}]"
    )


red_basis_options = option_group(
    "bases",
    lambda **values: BasisSettings.parse(given(**values), SOURCE),
    red_harmonics=click.option(
        "--red-harmonics", type=int, help="Harmonics for each pulsar's red noise. [30]"
    ),
    noise_span=click.option(
        "--noise-span",
        type=click.Choice(["array", "pulsar"]),
        help="Whose span sets those harmonics. [array]",
    ),
)

fit_options = option_group(
    "settings",
    lambda **values: NoiseFitSettings.parse(given(**values), SOURCE),
    efac=_range_option("--efac", "Limits on each EFAC. Equal ends fix it."),
    equad=click.option("--equad/--no-equad", default=None, help="Fit EQUADs. [yes]"),
    ecorr=click.option("--ecorr/--no-ecorr", default=None, help="Fit ECORRs. [yes]"),
    red_log10_amplitude=_range_option("--red-log10-amplitude", "Limits on red noise's log10 A."),
    red_gamma=_range_option("--red-gamma", "Limits on its γ."),
    max_iterations=click.option(
        "--max-iterations",
        type=int,
        help=f"Most steps for one pulsar. [{NoiseFitSettings().max_iterations}]",
    ),
)


@click.command("fit-noise")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.json",
    help="The noise dictionary to write.",
)
@click.option("--overwrite", is_flag=True, help="Replace that file if it is already there.")
@fit_options
@red_basis_options
@reading_options
def command(
    load_array: Callable[[], "PulsarArray"],
    out: Path,
    overwrite: bool,
    settings: NoiseFitSettings,
    bases: BasisSettings,
) -> None:
    """Fit each pulsar's EFAC, EQUAD and ECORR by backend, with its red noise.

    The result is a noise dictionary that enterprise and ptalike read. Its red noise includes any
    common background, so search with --marginalise-red-noise.
    """
    from ptalike.inference.noise_fit.fit import fit_noise

    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: the noise dictionary is JSON; give a name that ends in .json")
    # A published dictionary is easily named here by mistake.
    if out.exists() and not overwrite:
        raise InputError(f"{out}: it exists; choose another name, or give --overwrite")
    require_writable(out)
    array = load_array()
    fit = fit_noise(array, bases, settings)
    with atomic_path(out) as partial:
        partial.write_text(json.dumps(fit.dictionary, indent=2, allow_nan=False) + "\n")
    warn_each(fit.notes)
    held = [p.name for p in array if any(each.chromatic_index for each in p.noise.processes)]
    if held:
        warn_each(
            [f"the chromatic noise of {', '.join(held)} was held as given, and is not in {out}"]
        )
    click.echo(f"{out}: maximum ln L {fit.ln_likelihood:.2f}")
