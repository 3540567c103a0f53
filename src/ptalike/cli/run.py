"""`ptalike run`: the installed workflow, in any directory."""

import hashlib
import os
import sys
from collections.abc import Sequence
from copy import copy
from pathlib import Path

import click

from ptalike.atomic import require_writable, write_text
from ptalike.errors import BAD_INPUT, InputError
from ptalike.memory import memory_limit
from ptalike.workflow import FOLDER, display, outcome
from ptalike.workflow.cluster_jobs import job_name_prefix, named_clusters
from ptalike.workflow.config_file import BUNDLED, default_config, load_config
from ptalike.workflow.directory_lock import STATE, claim_directory
from ptalike.workflow.preflight import check_files, check_run
from ptalike.workflow.recovery import recover
from ptalike.workflow.settings import Config

# Snakemake's options that only look, and so may run beside a live run.
LOOKING = (
    "dryrun", "dag", "rulegraph", "filegraph", "d3dag", "lint", "summary",
    "detailed_summary", "list_rules", "list_target_rules", "list_changes",
)  # fmt: skip


@click.command("run", context_settings={"ignore_unknown_options": True})
@click.option(
    "--config",
    "--configfile",
    "config_name",
    metavar="FILE",
    help="A config, or `paper` or `quick`. [the directory's config.yaml, or else paper]",
)
@click.option(
    "--directory",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(),
    help="Where results/ and logs/ go. [this one]",
)
@click.option("--profile", metavar="NAME|DIR", help="local, slurm, or a Snakemake profile.")
@click.option("--show-jobs", is_flag=True, help="Print Snakemake's record of every job.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[SNAKEMAKE'S ARGUMENTS]...")
def command(
    config_name: str | None,
    directory: Path,
    profile: str | None,
    show_jobs: bool,
    arguments: Sequence[str],
) -> None:
    """Run the workflow, doing only what is missing or out of date. It uses all cores by default."""
    config_file = _config_file(config_name, directory)
    config = load_config([config_file])
    check_files(config)
    click.echo(f"Config: {config_file}", err=True)
    chosen = ["--profile", _profile(profile, directory)] if profile else []
    require_writable(directory / STATE / "lock")
    os.chdir(directory)
    sys.exit(_snakemake(config, [*arguments], chosen, show_jobs))


def _config_file(name: str | None, directory: Path) -> Path:
    if name is None:
        return default_config(directory)
    return BUNDLED[name] if name in BUNDLED and not Path(name).is_file() else Path(name)


def _profile(name: str, directory: Path) -> str:
    """The directory's own profile goes before the packaged one. Snakemake looks for any other."""
    places = [directory / "profiles" / name, Path(name), directory / name]
    places += [FOLDER / "profiles" / name, FOLDER / name]
    return next((str(place.absolute()) for place in places if place.exists()), name)


def _snapshot(config: Config) -> Path:
    """Cluster jobs read the config again, and must not see an edit made during the run."""
    text = config.snapshot()
    path = STATE / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    write_text(path, text)
    return path


def _snakemake(config: Config, arguments: list[str], profile: list[str], show_jobs: bool) -> int:
    from snakemake import cli

    own = ["--configfile", str(_snapshot(config)), "--snakefile", str(FOLDER / "Snakefile")]
    parser, options = cli.parse_args([*own, *profile, *arguments])
    if options.directory:
        raise InputError("spell Snakemake's -d as --directory")
    if options.executor in (None, "local", "dryrun"):
        options.cores = options.cores or options.jobs or cli.parse_cores("all")
        if options.resources is None or "mem_mb" not in options.resources:
            options.resources = {**(options.resources or {}), "mem_mb": memory_limit() // 10**6}
    # Snakemake alone would make a report in place of the run, from results that are out of date.
    options.report_after_run = False
    reporting = copy(options) if options.report or options.reporter else None
    options.report = options.reporter = None
    if any(getattr(options, name, None) for name in LOOKING):
        return 0 if cli.args_to_api(options, parser) else 1

    claim = claim_directory()
    check_run(config)
    if reporting and reporting.report:
        require_writable(Path(reporting.report))
    on_slurm = options.executor == "slurm"
    recover(claim, named_clusters(options) if on_slurm else ())
    options.rerun_incomplete = True
    if on_slurm:
        options.slurm_jobname_prefix = job_name_prefix(options.slurm_jobname_prefix, claim.token)
    if not (show_jobs or options.verbose or options.printshellcmds or options.debug_dag):
        display.show_only_progress()
    if cli.args_to_api(options, parser):
        return 0 if reporting is None or cli.args_to_api(reporting, parser) else 1
    messages = outcome.errors(claim.started)
    click.echo("\n".join(messages), err=True)
    return BAD_INPUT if messages else 1
