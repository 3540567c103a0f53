"""Clear up after a run that was killed, and set damaged files aside so that they are made again."""

import json
import os
import shutil
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import psutil

from ptalike.errors import WARNING_PREFIX
from ptalike.workflow.cluster_jobs import cancel_jobs, record_clusters
from ptalike.workflow.directory_lock import TOKEN_VARIABLE, Claim
from ptalike.workflow.settings import ANALYSES

RESULTS = Path("results")
OWN_FOLDERS = ("arrays", "projections", "work", *ANALYSES)
OWN_FILES = ("summary.nc", "timing.nc")


def recover(claim: Claim, clusters: Collection[str] = ()) -> None:
    """`clusters` are those of SLURM that this run will submit to."""
    if claim.was_killed:
        print("The last run here was killed; clearing up after it.", file=sys.stderr)
        cancel_jobs(claim.token, clusters)
        _end_processes(claim.token)
        claim.was_killed = False
    record_clusters(clusters)
    shutil.rmtree(".snakemake/locks", ignore_errors=True)
    for partial in RESULTS.rglob(".*.partial"):
        partial.unlink()
    _drop_unreadable_records()
    _set_damaged_files_aside()


def _end_processes(token: str) -> None:
    """A job that outlived its run could overwrite a newer result."""
    while left := [p for p in psutil.process_iter() if _belongs_to(p, token)]:
        for process in left:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        time.sleep(0.1)


def _belongs_to(process: psutil.Process, token: str) -> bool:
    try:
        return (
            process.pid != os.getpid()
            and process.environ().get(TOKEN_VARIABLE) == token
            and Path(process.cwd()) == Path.cwd()  # a copied directory has the same token
        )
    except psutil.Error:
        return False


def _drop_unreadable_records() -> None:
    """A kill or a full disk can leave one of Snakemake's own records half written."""
    for record in Path(".snakemake/incomplete").rglob("*"):
        if record.is_file() and not _is_json(record):
            record.write_text("{}")


def _set_damaged_files_aside() -> None:
    checks = {".nc": _is_whole_netcdf, ".feather": _is_whole_feather, ".json": _is_json}
    files = [file for folder in OWN_FOLDERS for file in (RESULTS / folder).rglob("*")]
    for file in [*files, *(RESULTS / name for name in OWN_FILES)]:
        readable = file.suffix in checks and file.is_file() and os.access(file, os.R_OK)
        if readable and not checks[file.suffix](file):
            aside = file.replace(file.with_name(f"{file.name}.damaged"))
            print(
                f"{WARNING_PREFIX}{file}: truncated or damaged; it is now {aside.name}, and will "
                "be made again where it is needed",
                file=sys.stderr,
            )


def _is_whole_netcdf(file: Path) -> bool:
    import h5py

    try:
        h5py.File(file, locking=False).close()
    except OSError:
        return False
    return True


def _is_whole_feather(file: Path) -> bool:
    import pyarrow as pa

    try:
        with pa.OSFile(str(file)) as content:
            pa.ipc.open_file(content)
    except (OSError, pa.ArrowException):
        return False
    return True


def _is_json(file: Path) -> bool:
    try:
        json.loads(file.read_bytes())
    except (ValueError, RecursionError):
        return False
    return True
