"""`ptalike plot`: figures from stored results."""

from pathlib import Path

import click

from ptalike.errors import InputError


@click.command("plot")
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--figures",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(),
    help="The folder for them. [this one]",
)
def command(results: tuple[Path, ...], figures: Path) -> None:
    """Draw each NetCDF file in RESULTS, as PNG and PDF."""
    from ptalike.analyses.shared.figures import drawing_of, save_figures
    from ptalike.storage.netcdf import read_dataset

    if len({path.stem for path in results}) < len(results):
        raise InputError("two results share a name, and so would their figures; plot them apart")
    for path in results:
        result = read_dataset(path)
        drawing_of(result, str(path))
        for written in save_figures(result, figures / path.stem):
            click.echo(written)
