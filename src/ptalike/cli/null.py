"""`ptalike null`: a p-value for the correlations in the data."""

from typing import Any

import click

from ptalike.cli.injection_options import injection_options
from ptalike.cli.options import SOURCE, Output, given
from ptalike.config.study import NullSettings


@click.command("null")
@click.option(
    "--common-noise",
    type=(float, float),
    metavar="A GAMMA",
    help="The uncorrelated noise to inject. [the data's own maximum]",
)
@injection_options
def command(
    load_array: Any,
    output: Output,
    common_noise: tuple[float, float] | None,
    grid: dict[str, Any],
    sizes: dict[str, int],
    **others: Any,
) -> None:
    """Give the correlations in DATA a p-value.

    The default is 10,000 realisations of uncorrelated common noise.
    """
    point = common_noise and {"amplitude": common_noise[0], "gamma": common_noise[1]}
    settings = NullSettings.parse(given(common_noise=point, grid=grid, **sizes), SOURCE)

    from ptalike.analyses.shared.injection_runs import run_null
    from ptalike.plots.tables import as_text, null_rows

    null = run_null(load_array(), settings=settings, **others)
    output.write(null)
    click.echo(f"{as_text(null_rows(null))}\n\nPrior: {null.attrs['prior']}")
