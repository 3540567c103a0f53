"""Cancel the SLURM jobs that a killed run submitted, and no others."""

import getpass
import os
import re
import subprocess
import time
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from ptalike.atomic import write_text
from ptalike.errors import InputError
from ptalike.workflow.directory_lock import LOCK, STATE

PATIENCE_SECONDS = 120
POLL_SECONDS = 1
LONGEST_PREFIX = 50  # that Snakemake's plugin accepts
# The plugin gives every job of a run this name. It shows the jobs of a run that had no token in it.
LOGGED_NAME = re.compile(r"^SLURM run ID: (\S+)$", re.MULTILINE)
CLUSTERS = STATE / "clusters"
# The plugin passes any of these resources to `sbatch --clusters`, and sbatch reads the variables.
CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")
CLUSTER_VARIABLES = ("SBATCH_CLUSTERS", "SLURM_CLUSTERS")
LOCAL = ""


def job_name_prefix(given: str | None, token: str) -> str:
    return f"{given or 'ptalike'}"[: LONGEST_PREFIX - len(token) - 1] + f"_{token}"


def named_clusters(options: Namespace) -> set[str]:
    """Where jobs may go under these options of Snakemake's, besides the local cluster."""
    resources = [options.default_resources or {}, *(options.set_resources or {}).values()]
    values = [os.environ.get(variable) for variable in CLUSTER_VARIABLES]
    values += [own.raw for each in resources for k, own in each.items() if k in CLUSTER_RESOURCES]
    lists = [str(value).strip("'\"") for value in values if value]
    if not all(re.fullmatch(r"[\w,-]+", names) for names in lists):
        return {"all"}  # an expression, which each job evaluates for itself
    return {name for names in lists for name in names.split(",") if name}


def record_clusters(clusters: Iterable[str]) -> None:
    """The run that clears up after this one may have another profile."""
    write_text(CLUSTERS, "\n".join(sorted(clusters)))


def cancel_jobs(token: str, clusters: Iterable[str] = ()) -> None:
    """`clusters` are looked at if the killed run, being of an earlier release, recorded none."""
    logs = Path(".snakemake/log").glob("*.log")
    names = {name for log in logs for name in LOGGED_NAME.findall(log.read_text(errors="replace"))}
    if not (names or Path(".snakemake/slurm_logs").exists()):
        return
    recorded = CLUSTERS.read_text().split() if CLUSTERS.exists() else clusters
    for asked in (LOCAL, *sorted(recorded)):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while jobs := [job for job, name in _jobs_here(asked) if token in name or name in names]:
            if time.monotonic() > deadline:
                listed = ", ".join(number for _, number in jobs)
                raise InputError(f"SLURM jobs {listed} of the killed run will not stop")
            # A job's number means something only on its own cluster.
            for cluster in {cluster for cluster, _ in jobs}:
                numbers = [number for own, number in jobs if own == cluster]
                _slurm("scancel", cluster, *numbers)
            time.sleep(POLL_SECONDS)


def _slurm(program: str, cluster: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    # Variables such as SQUEUE_PARTITION would hide jobs.
    hiding = ("SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS")
    plain = {key: value for key, value in os.environ.items() if not key.startswith(hiding)}
    # Only where it is needed, since --clusters fails without SLURM's accounting database.
    command = [program, *([f"--clusters={cluster}"] if cluster else []), *arguments]
    try:
        return subprocess.run(
            command, capture_output=True, text=True, env=plain, timeout=PATIENCE_SECONDS
        )
    except (OSError, subprocess.SubprocessError) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


def _jobs_here(cluster: str) -> list[tuple[tuple[str, str], str]]:
    """Each one's cluster and number, and its name. A copy of this directory has the same token."""
    # With --noheader, squeue would not say which cluster's jobs follow.
    done = _slurm("squeue", cluster, "--all", "--user", getpass.getuser(), "--format", "%i|%j|%Z")
    if done.returncode:
        cause = (done.stderr.strip() or f"status {done.returncode}").splitlines()[-1]
        raise InputError(
            f"cannot tell whether the killed run left SLURM jobs, since squeue failed: {cause}. "
            f"Run again once it works; or, if you know that none is left, delete {LOCK.absolute()}"
        )
    jobs = []
    for line in done.stdout.splitlines():
        if line.startswith("CLUSTER: "):
            cluster = line.split()[1]
        elif line.count("|") >= 2:
            number, name, folder = line.split("|", 2)
            if Path(folder).resolve() == Path.cwd():
                jobs.append(((cluster, number), name))
    return jobs
