"""`ptalike sample-noise`: the posterior of each pulsar's whole noise, as a folder of draws."""

from pathlib import Path

import click

from ptalike.analyses import Flag
from ptalike.analyses.noise_draws import NOISE_SAMPLING, UNUSED_KEYS
from ptalike.atomic import require_writable
from ptalike.cli.options import settings_options
from ptalike.cli.reading_options import LoadArray, reading_options
from ptalike.config.base import Settings

FLAGS = (
    Flag("--prior", "priors", "NAME LO HI"),
    Flag("--normal-prior", "normal_priors", "NAME MEAN SD"),
    Flag("--hold", "hold", "PATTERN"),
    Flag("--candidate", "candidates", "NAME"),
    Flag("--try-harmonics", "try_harmonics", "N"),
    *(Flag(None, key) for key in UNUSED_KEYS),
)


@click.command("sample-noise")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder for each pulsar's draws, and for the array's tables and dictionaries.",
)
@click.option(
    "--figures",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for each pulsar's page of figures, as PNG and PDF.",
)
@settings_options("call", NOISE_SAMPLING, FLAGS)
@reading_options
def command(load_array: LoadArray, out: Path, figures: Path | None, call: Settings) -> None:
    """Sample each pulsar's whole noise: white noise, every process and every delay.

    Give the folder to `sample` as --noise-draws, to marginalise all of that noise in the array.
    """
    from ptalike.analyses.noise_draws.folder import summary
    from ptalike.analyses.noise_draws.matching import draws_file
    from ptalike.analyses.noise_draws.sampling import sample_directly
    from ptalike.progress import progress

    for folder in filter(None, (out, figures)):
        require_writable(folder / "pulsar")
    results = sample_directly(load_array, call, out)
    click.echo(summary(list(results.values())))
    if figures:
        from ptalike.analyses.shared.figures import save_figures

        for name, result in progress(results.items(), "Drawing"):
            save_figures(result, draws_file(figures, name).with_suffix(""))
