"""Options that choose models and limits."""

from collections.abc import Sequence
from typing import Any

import click

from ptalike.cli.options import given, option_group
from ptalike.config.models import MODELS
from ptalike.errors import InputError


def _model_settings(correlations: Sequence[tuple[str, str]], **others: Any) -> dict[str, Any]:
    if len(dict(correlations)) < len(correlations):
        raise InputError("--correlation: a name is given twice")
    return given(correlations=dict(correlations), **others)


model_options = option_group(
    "models",
    _model_settings,
    models=click.option(
        "--model",
        "models",
        multiple=True,
        metavar="LABEL",
        help=f"Repeatable: {', '.join(MODELS)}, or a --correlation.",
    ),
    correlations=click.option(
        "--correlation",
        "correlations",
        type=(str, click.Path()),
        multiple=True,
        metavar="NAME FILE",
        help="Add a correlation of your own, from a JSON or YAML file.",
    ),
    limit_level=click.option("--limit-level", type=float, help="Level of the upper limit. [0.95]"),
    limit_prior=click.option(
        "--limit-prior",
        type=click.Choice(["grid", "amplitude", "log10_amplitude"]),
        help="The axis in which the limit's prior is uniform. [grid]",
    ),
)
