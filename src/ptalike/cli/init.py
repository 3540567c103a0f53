"""`ptalike init`: a folder from which to run your own study."""

from pathlib import Path

import click

from ptalike.atomic import write_text
from ptalike.workflow import FOLDER

PROFILES = ("local", "slurm")


@click.command("init")
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path), default=Path())
def command(directory: Path) -> None:
    """Write a commented config, examples and the profiles into DIRECTORY. Nothing is replaced."""
    configs = FOLDER / "config"
    copies = {Path("config.yaml"): configs / "starter.yaml"}
    copies |= {file.relative_to(configs): file for file in sorted(configs.glob("examples/**/*.*"))}
    for profile in PROFILES:
        copies |= {file.relative_to(FOLDER): file for file in FOLDER.glob(f"profiles/{profile}/*")}
    for name, source in copies.items():
        target = directory / name
        if target.exists() or target.is_symlink():
            click.echo(f"kept     {target}")
        else:
            write_text(target, source.read_text(encoding="utf-8"))
            click.echo(f"written  {target}")
    click.echo(f"Edit {directory / 'config.yaml'}, then give `ptalike run` in that folder.")
