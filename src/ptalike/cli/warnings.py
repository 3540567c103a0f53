"""`ptalike warnings`: every warning that a result holds."""

from pathlib import Path

import click

from ptalike.warning_kinds import in_full


@click.command("warnings")
@click.argument("result", type=click.Path(path_type=Path))
def command(result: Path) -> None:
    """Print every warning of a stored RESULT in full, the serious ones first."""
    from ptalike.labels import notes_of
    from ptalike.storage.netcdf import opened

    with opened(result) as dataset:
        click.echo(in_full(notes_of(dataset)))
