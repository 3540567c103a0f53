"""The options that turn on, and tune, the marginalisation of red noise."""

from typing import Any

import click

from ptalike.cli.options import SOURCE, given, option_group
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.errors import InputError

DEFAULTS = MarginaliseSettings()
RANGE: dict[str, Any] = {"type": (float, float), "metavar": "LO HI"}


def _settings(marginalise_red_noise: bool, **values: Any) -> MarginaliseSettings | None:
    chosen = given(**values)
    if marginalise_red_noise:
        return MarginaliseSettings.parse(chosen, SOURCE)
    if chosen:
        option = next(iter(chosen)).replace("_", "-")
        raise InputError(f"{SOURCE}: --{option} needs --marginalise-red-noise")
    return None


marginalise_options = option_group(
    "marginalise",
    _settings,
    marginalise_red_noise=click.option(
        "--marginalise-red-noise",
        is_flag=True,
        help="Integrate over each pulsar's red noise. The default grid is then -18 -11 201 by "
        "0 7 101, and the default models hd and uncorrelated.",
    ),
    red_log10_amplitude=click.option(
        "--red-log10-amplitude",
        **RANGE,
        help="Uniform prior on its log10 A. [{:g} {:g}]".format(*DEFAULTS.red_log10_amplitude),
    ),
    red_gamma=click.option(
        "--red-gamma",
        **RANGE,
        help="Uniform prior on its γ. [{:g} {:g}]".format(*DEFAULTS.red_gamma),
    ),
    effective_samples=click.option(
        "--effective-samples",
        type=int,
        help=f"Effective sample size to reach. [{DEFAULTS.effective_samples}]",
    ),
    max_draws=click.option(
        "--max-draws", type=int, help=f"Budget of draws for each model. [{DEFAULTS.max_draws}]"
    ),
    bridge_steps=click.option(
        "--bridge-steps",
        type=int,
        help="Steps of the bridge to hd; 0 never bridges. [only if the weights degenerate]",
    ),
)
