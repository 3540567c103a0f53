"""`ptalike search`: one array's own residuals, with no workflow."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ptalike.cli.marginalise_options import marginalise_options
from ptalike.cli.model_options import model_options
from ptalike.cli.options import (
    SOURCE,
    Output,
    given,
    grid_options,
    output_options,
    seed_option,
    spectrum_options,
)
from ptalike.cli.reading_options import reading_options
from ptalike.config.array import FITTED_RED_NOISE
from ptalike.config.bases import BasisSettings
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.config.search_request import SearchRequest

if TYPE_CHECKING:
    from ptalike.data.pulsar import PulsarArray


@click.command("search")
@output_options
@spectrum_options
@grid_options
@model_options
@click.option(
    "--statistic-at",
    type=(float, float),
    metavar="A GAMMA",
    help="Common noise that weights the optimal statistic. [the uncorrelated maximum]",
)
@click.option("--angle-bins", type=int, help="Bins of pulsar pairs. [10]")
@click.option("--fit-noise", is_flag=True, help="Fit each pulsar's white and red noise first.")
@marginalise_options
@seed_option
@reading_options
def command(
    load_array: Callable[[], "PulsarArray"],
    output: Output,
    bases: BasisSettings,
    grid: dict[str, Any],
    models: dict[str, Any],
    statistic_at: tuple[float, float] | None,
    angle_bins: int | None,
    fit_noise: bool,
    marginalise: MarginaliseSettings | None,
    seed: int,
) -> None:
    """Search DATA, files or folders, for a background.

    The models default to hd, hd_first_order and uncorrelated.
    """
    point = statistic_at and {"amplitude": statistic_at[0], "gamma": statistic_at[1]}
    others = given(statistic_at=point, angle_bins=angle_bins, marginalise_red_noise=marginalise)
    request = SearchRequest.parse({"grid": grid, **models, **others}, SOURCE)

    from ptalike.analyses.search.run import run_search
    from ptalike.plots.tables import search_text
    from ptalike.readers.correlation import read_correlations

    array = load_array()
    custom = read_correlations(request.correlations, array.names, array.positions)
    if fit_noise:
        from ptalike.inference.noise_fit import fit as noise_fit

        fit = noise_fit.fit_noise(array, bases, NoiseFitSettings())
        notes = fit.notes if marginalise else (*fit.notes, FITTED_RED_NOISE)
        array = noise_fit.with_fitted_noise(array, fit.dictionary, notes)
    result, groups = run_search(array, bases, request, seed, custom)
    output.write(result, groups)
    click.echo(search_text(result))
