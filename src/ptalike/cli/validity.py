"""`ptalike validity`: where first order is safe on an array."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ptalike.cli.options import (
    AXIS,
    SOURCE,
    Output,
    given,
    output_options,
    seed_option,
    spectrum_options,
)
from ptalike.cli.reading_options import reading_options
from ptalike.config.bases import BasisSettings
from ptalike.config.validity import ValiditySettings

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.data.pulsar import PulsarArray


@click.command("validity")
@reading_options
@output_options
@spectrum_options
@click.option("--log10-amplitude", **AXIS, help="The amplitudes, even in log10 A. [-16 -13.5 16]")
@click.option("--amplitude", **AXIS, help="Even in A instead.")
@click.option("--gamma", type=float, help="The spectral index. [13/3]")
@click.option(
    "--pulsars", "pulsar_counts", type=int, multiple=True,
    help="A size of subset. Repeatable. [up to six, from 2 to all]",
)  # fmt: skip
@click.option(
    "--pulsar-order", type=click.Choice(["random", "given"]),
    help="The order in which pulsars join the subsets. [random]",
)  # fmt: skip
@click.option("--realisations", type=int, help="Data sets at each amplitude and size. [200]")
@seed_option
def command(
    load_array: Callable[[], "PulsarArray"],
    output: Output,
    bases: BasisSettings,
    log10_amplitude: Any,
    amplitude: Any,
    gamma: float | None,
    pulsar_counts: tuple[int, ...],
    seed: int,
    **options: Any,
) -> None:
    """Map first order's error over amplitude and number of pulsars."""
    from ptalike.analyses.validity.error_map import run

    one_gamma = None if gamma is None else (gamma, gamma, 1)
    grid = given(log10_amplitude=log10_amplitude, amplitude=amplitude, gamma=one_gamma)
    values = given(grid=grid, pulsar_counts=tuple(sorted(set(pulsar_counts))), **options)
    settings = ValiditySettings.parse(values, SOURCE)
    dataset = run(load_array(), bases, settings, seed)
    click.echo(summary(dataset))
    output.write(dataset)


def summary(validity: "xr.Dataset") -> str:
    lines = [
        f"Largest safe amplitude on the grid, at gamma = {float(validity['injected_gamma']):.3g}",
        f"{'model':<16}{'pulsars':>8}{'A':>11}{'rho':>7}{'radius':>8}{'rms error in ln L':>19}",
    ]
    for label in validity["model"].values:
        for count in validity["n_pulsars"].values:
            row = validity.sel(model=label, n_pulsars=count)
            n_safe = int(row["safe"].values.cumprod().sum())
            text = f"{'none':>11}"
            if n_safe:
                edge = row.isel(amplitude=n_safe - 1)
                amplitude = f"{float(edge['amplitude']):.2e}"
                text = (
                    f"{'all' if row['safe'].all() else amplitude:>11}"
                    f"{float(edge['expected_snr']):>7.2f}{float(edge['spectral_radius']):>8.2f}"
                    f"{float(edge['rms_error']):>19.2g}"
                )
            lines.append(f"{label:<16}{count:>8}{text}")
    return "\n".join(lines)
