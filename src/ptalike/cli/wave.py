"""`ptalike wave`: a continuous wave beside the background."""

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
from ptalike.config.wave import WAVE_MODELS, WaveSettings
from ptalike.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.data.pulsar import PulsarArray

SOURCE_KEYS = ("frequency_nhz", "strain", "ra_deg", "dec_deg")
ANGLE_KEYS = ("inclination_deg", "polarisation_deg", "phase_deg")
PULSAR_TERM_KEYS = ("pulsar_distance_kpc", "chirp_mass_solar")


def _injection(
    inject_wave: Any,
    inject_angles: Any,
    inject_pulsar_terms: Any,
    inject_background: Any,
    inject_into: str | None,
) -> dict[str, Any] | None:
    def named(keys: tuple[str, ...], values: Any) -> dict[str, Any]:
        return dict(zip(keys, values, strict=True)) if values else {}

    if (inject_angles or inject_pulsar_terms) and not inject_wave:
        raise InputError(f"{SOURCE}: --inject-angles and --inject-pulsar-terms need --inject-wave")
    wave = inject_wave and {
        **named(SOURCE_KEYS, inject_wave),
        **named(ANGLE_KEYS, inject_angles),
        **named(PULSAR_TERM_KEYS, inject_pulsar_terms),
        "pulsar_terms": bool(inject_pulsar_terms),
    }
    background = named(("amplitude", "gamma"), inject_background) or None
    return given(wave=wave, background=background, into=inject_into) or None


injection_options = option_group(
    "inject",
    _injection,
    inject_wave=click.option(
        "--inject-wave", type=float, nargs=4, metavar="NHZ STRAIN RA DEC",
        help="Inject a circular binary; its position is in degrees.",
    ),
    inject_angles=click.option(
        "--inject-angles", type=float, nargs=3, metavar="INCL POL PHASE",
        help="Its inclination, polarisation angle and phase, in degrees. [45 0 0]",
    ),
    inject_pulsar_terms=click.option(
        "--inject-pulsar-terms", type=float, nargs=2, metavar="KPC MSUN",
        help="Add its pulsar terms, for this typical distance and this chirp mass.",
    ),
    inject_background=click.option(
        "--inject-background", type=float, nargs=2, metavar="A GAMMA",
        help="Inject a Hellings-Downs background.",
    ),
    inject_into=click.option(
        "--inject-into", type=click.Choice(["simulated", "residuals"]),
        help="Into simulated noise, or the array's own residuals. [simulated]",
    ),
)  # fmt: skip

background_options = option_group(
    "grid",
    given,
    log10_amplitude=click.option(
        "--log10-amplitude", **AXIS, help="The background's grid and prior. [-18 -13 51]"
    ),
    amplitude=click.option("--amplitude", **AXIS, help="Grid and uniform prior in A instead."),
    gamma=click.option("--gamma", **AXIS, help="Grid and uniform prior in γ. [0 7 15]"),
    tolerance=click.option(
        "--tolerance", type=float, help="Error in ln B allowed for skipping backgrounds. [0.01]"
    ),
)


@click.command("wave")
@reading_options
@output_options
@spectrum_options
@click.option(
    "--frequency-nhz", **AXIS, help="The wave's frequencies. [0.5 to 32 cycles a span, 127]"
)
@click.option("--refinements", type=int, help="Most refinements about a narrow peak. [3]")
@click.option("--sky-points", type=int, help="Cells on the sky, before refinement. [768]")
@click.option("--log10-scale", **AXIS, help="Grid and prior of the strain's scale. [-17 -12 21]")
@click.option(
    "--model", "models", multiple=True, type=click.Choice(WAVE_MODELS),
    help="How to treat the background. Repeatable. [hd, hd_first_order, no_background]",
)  # fmt: skip
@click.option("--level", type=float, help="Probability of the credible regions. [0.9]")
@background_options
@injection_options
@seed_option
def command(
    load_array: Callable[[], "PulsarArray"],
    output: Output,
    bases: BasisSettings,
    seed: int,
    **options: Any,
) -> None:
    """Search for a continuous wave, with the background marginalised."""
    from ptalike.analyses.wave.result import run

    settings = WaveSettings.parse(given(**options), SOURCE)
    dataset = run(load_array(), bases, settings, seed)
    click.echo(summary(dataset))
    output.write(dataset)


def summary(wave: "xr.Dataset") -> str:
    level = f"{100 * wave.attrs['level']:g}%"
    lines = [
        f"{'model':<16}{'ln B':>10}{'f/nHz':>10}{level + ' interval':>22}"
        f"{'RA/deg':>8}{'Dec/deg':>9}{level + ' area/deg2':>16}"
    ]
    for label in wave["model"].values:
        row = {name: own.item() for name, own in wave.sel(model=label).items() if own.ndim == 0}
        if wave["ln_bayes_factor"].sel(model=label).isnull():
            lines.append(f"{label:<16}{'no result':>10}")
            continue
        interval = f"{row['frequency_low']:.5g} to {row['frequency_high']:.5g}"
        lines.append(
            f"{label:<16}{row['ln_bayes_factor']:>10.2f}{row['frequency_median']:>10.5g}"
            f"{interval:>22}{row['peak_ra']:>8.1f}{row['peak_dec']:>9.1f}{row['sky_area']:>16.0f}"
        )
    lines.append("B is for a wave plus the model's background, against that background alone.")
    return "\n".join([*lines, f"Prior: {wave.attrs['prior']}"])
