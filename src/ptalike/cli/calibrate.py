"""`ptalike calibrate`: a study of injections into the user's own array."""

from typing import Any

import click

from ptalike.cli.injection_options import injection_options
from ptalike.cli.model_options import model_options
from ptalike.cli.options import SOURCE, Output, given
from ptalike.config.study import StudySettings


@click.command("calibrate")
@click.option(
    "--inject",
    type=(float, float),
    metavar="A GAMMA",
    help="A fixed truth. [truths drawn from the prior]",
)
@click.option("--inject-correlation", metavar="LABEL", help="The injected correlation. [hd]")
@click.option(
    "--domain", type=click.Choice(["compressed", "toas"]), help="Where to inject. [compressed]"
)
@click.option("--optimal-statistic", is_flag=True, default=None, help="Score that too.")
@click.option("--keep-grids", type=int, help="Store the grids of this many realisations. [0]")
@model_options
@injection_options
def command(
    load_array: Any,
    output: Output,
    inject: tuple[float, float] | None,
    inject_correlation: str | None,
    models: dict[str, Any],
    sizes: dict[str, int],
    bases: Any,
    seed: int,
    name: str,
    **others: Any,
) -> None:
    """Inject backgrounds into DATA's sampling and noise, and test the credible regions.

    The default is 1000 realisations, scored by hd and hd_first_order.
    """
    truth = {"amplitude": inject[0], "gamma": inject[1]} if inject else {"prior": True}
    injection = given(**truth, correlation=inject_correlation)
    settings = StudySettings.parse(given(inject=injection, **models, **sizes, **others), SOURCE)

    from ptalike.analyses.shared.injection_runs import run_study
    from ptalike.plots.tables import as_text, study_rows
    from ptalike.readers.correlation import read_correlations

    array = load_array()
    custom = read_correlations(settings.correlations, array.names, array.positions)
    study = run_study(array, bases, settings, seed, name, custom)
    output.write(study)
    click.echo(f"{as_text(study_rows(study))}\n\nPrior: {study.attrs['prior']}")
