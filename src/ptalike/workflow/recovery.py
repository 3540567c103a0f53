"""Clear up after a run that was killed, and set damaged files aside so that they are made again."""

import getpass
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from ptalike.errors import WARNING_PREFIX, InputError
from ptalike.workflow.directory_lock import TOKEN_VARIABLE, Claim
from ptalike.workflow.settings import ANALYSES

RESULTS = Path("results")
OWN_FOLDERS = ("arrays", "projections", "work", *ANALYSES)
OWN_FILES = ("summary.nc", "timing.nc")
# As in the SLURM profile.
JOB_NAME_PREFIX = "ptalike_"
PATIENCE_SECONDS = 120


def recover(claim: Claim) -> None:
    if not claim.is_exclusive:  # then Snakemake's own lock is all that guards a live run
        return
    if claim.killed_run:
        print("The last run here was killed; clearing up after it.", file=sys.stderr)
        _cancel_cluster_jobs()
        _end_processes(claim.killed_run)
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


def _cancel_cluster_jobs() -> None:
    if not (Path(".snakemake/slurm_logs").exists() and shutil.which("squeue")):
        return
    deadline = time.monotonic() + PATIENCE_SECONDS
    while jobs := _cluster_jobs():
        if time.monotonic() > deadline:
            raise InputError(f"SLURM jobs {', '.join(jobs)} of the killed run will not stop")
        subprocess.run(["scancel", *jobs], check=False, capture_output=True)
        time.sleep(1)


def _cluster_jobs() -> list[str]:
    command = ["squeue", "--noheader", "--user", getpass.getuser(), "--format", "%i|%j|%Z"]
    listing = subprocess.run(command, check=False, capture_output=True, text=True).stdout
    rows = [line.split("|", 2) for line in listing.splitlines() if line.count("|") >= 2]
    return [
        job
        for job, name, folder in rows
        if name.startswith(JOB_NAME_PREFIX) and Path(folder).resolve() == Path.cwd()
    ]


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
    except ValueError:
        return False
    return True
