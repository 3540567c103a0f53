"""All the options of a command that injects into an array."""

from collections.abc import Callable
from typing import Any

import click

from ptalike.cli.options import (
    given,
    grid_options,
    option_group,
    output_options,
    seed_option,
    spectrum_options,
)
from ptalike.cli.reading_options import reading_options
from ptalike.config.study import DEFAULT_NAME

size_options = option_group(
    "sizes",
    given,
    realisations=click.option("--realisations", type=int, help="Data sets to simulate."),
    batch_size=click.option("--batch-size", type=int, help="Data sets held in memory at once."),
)

name_option = click.option(
    "--name",
    default=DEFAULT_NAME,
    help="Use the random numbers that an entry of this name has in the workflow.",
)


def injection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`command` gets load_array, output, spectrum, grid, sizes, seed and name."""
    for decorator in (
        reading_options, name_option, seed_option, grid_options, spectrum_options, output_options,
        size_options,
    ):  # fmt: skip
        command = decorator(command)
    return command
