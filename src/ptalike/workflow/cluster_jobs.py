"""Cancel the SLURM jobs that a killed run submitted, and no others."""

import getpass
import os
import re
import subprocess
import time
from pathlib import Path

from ptalike.errors import InputError
from ptalike.workflow.directory_lock import LOCK

PATIENCE_SECONDS = 120
LONGEST_PREFIX = 50  # that Snakemake's plugin accepts
# The plugin gives every job of a run this name. It shows the jobs of a run that had no token in it.
LOGGED_NAME = re.compile(r"^SLURM run ID: (\S+)$", re.MULTILINE)


def job_name_prefix(given: str | None, token: str) -> str:
    return f"{given or 'ptalike'}"[: LONGEST_PREFIX - len(token) - 1] + f"_{token}"


def cancel_jobs(token: str) -> None:
    logs = Path(".snakemake/log").glob("*.log")
    names = {name for log in logs for name in LOGGED_NAME.findall(log.read_text(errors="replace"))}
    if not (names or Path(".snakemake/slurm_logs").exists()):
        return
    deadline = time.monotonic() + PATIENCE_SECONDS
    while jobs := [job for job, name in _jobs_here() if token in name or name in names]:
        if time.monotonic() > deadline:
            raise InputError(f"SLURM jobs {', '.join(jobs)} of the killed run will not stop")
        subprocess.run(["scancel", *jobs], check=False, capture_output=True)
        time.sleep(1)


def _jobs_here() -> list[tuple[str, str]]:
    """Each one's id and name. A copy of this directory has the same token and logs."""
    command = ["squeue", "--all", "--noheader", "--user", getpass.getuser(), "--format", "%i|%j|%Z"]
    # Variables such as SQUEUE_PARTITION would hide jobs.
    plain = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command, check=True, capture_output=True, text=True, env=plain, timeout=PATIENCE_SECONDS
        )
    except (OSError, subprocess.SubprocessError) as error:
        cause = str(getattr(error, "stderr", None) or error).strip().splitlines()[-1]
        raise InputError(
            f"cannot tell whether the killed run left SLURM jobs, since squeue failed: {cause}. "
            f"Run again once it works; or, if you know that none is left, delete {LOCK.absolute()}"
        ) from None
    rows = [line.split("|", 2) for line in done.stdout.splitlines() if line.count("|") >= 2]
    return [(job, name) for job, name, folder in rows if Path(folder).resolve() == Path.cwd()]
