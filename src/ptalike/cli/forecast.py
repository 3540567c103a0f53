"""`ptalike forecast`: Bayes factors against observing span."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ptalike.cli.options import (
    AXIS,
    SOURCE,
    Output,
    given,
    option_group,
    output_options,
    seed_option,
    spectrum_options,
)
from ptalike.cli.reading_options import reading_options
from ptalike.config.bases import BasisSettings
from ptalike.config.forecast import ForecastSettings

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.data.pulsar import PulsarArray

prior_options = option_group(
    "grid",
    given,
    log10_amplitude=click.option(
        "--log10-amplitude", **AXIS, help="Grid and uniform prior in log10 A. [-18 -13 101]"
    ),
    amplitude=click.option("--amplitude", **AXIS, help="Grid and uniform prior in A instead."),
    gamma=click.option("--gamma", **AXIS, help="Grid and uniform prior in γ. [0 7 50]"),
)


@click.command("forecast")
@reading_options
@output_options
@spectrum_options
@click.option(
    "--inject", type=(float, float), metavar="A GAMMA",
    help="The background in every realisation. [2e-15 4.333]",
)  # fmt: skip
@click.option(
    "--span-years", "spans_years", type=float, multiple=True,
    help="A span from the first TOA. Repeatable. [six, from 3/8 of the array's to all]",
)  # fmt: skip
@click.option("--realisations", type=int, help="Data sets at each span. [200]")
@click.option("--bayes-factor-threshold", type=float, help="What counts as a detection. [100]")
@prior_options
@seed_option
def command(
    load_array: Callable[[], "PulsarArray"],
    output: Output,
    bases: BasisSettings,
    inject: tuple[float, float] | None,
    spans_years: tuple[float, ...],
    seed: int,
    **options: Any,
) -> None:
    """Forecast when common noise, and then its correlations, are detected."""
    from ptalike.analyses.forecast.spans import run

    truth = inject and {"amplitude": inject[0], "gamma": inject[1]}
    values = given(inject=truth, spans_years=tuple(sorted(set(spans_years))), **options)
    settings = ForecastSettings.parse(values, SOURCE)
    dataset = run(load_array(), bases, settings, seed)
    click.echo(summary(dataset))
    output.write(dataset)


def summary(forecast: "xr.Dataset") -> str:
    threshold = float(forecast["ln_threshold"])
    lines = [
        f"Median ln Bayes factor, and the share of realisations above {threshold:.2f}",
        f"{'years':>7}{'pulsars':>9}{'rho':>7}{'common noise':>18}{'correlations':>18}",
    ]
    for span in forecast["span"].values:
        row = forecast.sel(span=span, quantile=0.5)
        pairs = zip(
            row["ln_bayes_factor_quantile"].values, row["detection_probability"].values, strict=True
        )
        lines.append(
            f"{span:>7.2f}{int(row['n_pulsars']):>9}{float(row['expected_snr']):>7.2f}"
            + "".join(f"{median:>12.2f}{share:>6.0%}" for median, share in pairs)
        )
    for name in forecast["comparison"].values:
        own = forecast.sel(comparison=name, quantile=0.5)
        if own["detection_span"].notnull():
            when = f"at {float(own['detection_span']):.1f} years"
        elif own["ln_bayes_factor_quantile"][0] > threshold:
            when = "before the first span"
        else:
            when = "at none of these spans"
        lines.append(f"The median detects the {name.replace('_', ' ')} {when}.")
    return "\n".join([*lines, f"Prior: {forecast.attrs['prior']}"])
