"""Whose jobs are cancelled and who holds a directory, with stand-ins for SLURM and other nodes."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ptalike import InputError, memory
from ptalike.workflow.cluster_jobs import (
    cancel_jobs,
    job_name_prefix,
    named_clusters,
    record_clusters,
)

TOKEN = "5" * 32
# Each such process is a login node whose `flock` reaches no other.
NODE = """
import fcntl, socket, sys
from ptalike.errors import one_line_errors
from ptalike.workflow import directory_lock
fcntl.flock = lambda *arguments: None
socket.gethostname = lambda: sys.argv[1]
directory_lock.HEARTBEAT_SECONDS = 0.1
with one_line_errors():
    claim = directory_lock.claim_directory()
print(claim.was_killed, claim.token, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Gives a function that sets the shell code behind a SLURM command."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("ptalike.workflow.cluster_jobs.POLL_SECONDS", 0)
    Path(".snakemake/log").mkdir(parents=True)
    Path(".snakemake/log/a.log").write_text("Building DAG\nSLURM run ID: ptalike_1-2-3\n")

    def define(name, code):
        Path(name).write_text(f"#!/bin/sh\n{code}\n")
        Path(name).chmod(0o755)

    define("squeue", "cat queue")
    define("scancel", 'for j; do echo $j >> cancelled; grep -v "^$j|" queue > q; mv q queue; done')
    return define


def test_only_the_killed_runs_jobs_are_cancelled(slurm, tmp_path):
    ours = job_name_prefix("a_long_name_" * 4, TOKEN)
    assert len(ours) == 50
    Path("queue").write_text(
        f"1|ptalike_run.sh|{tmp_path}\n"
        f"2|{ours}_4-5-6|{tmp_path}\n"
        f"3|{ours}_7-8-9|{tmp_path}/a copy\n"
        f"4|ptalike_1-2-3|{tmp_path}\n"
        f"5|{job_name_prefix(None, '6' * 32)}_4-5-6|{tmp_path}\n"
    )
    cancel_jobs(TOKEN)
    assert Path("cancelled").read_text().split() == ["2", "4"]


def test_a_failing_squeue_is_not_an_empty_queue(slurm):
    slurm("squeue", "echo Unable to contact slurm controller >&2; exit 1")
    with pytest.raises(InputError, match="squeue failed: Unable to contact"):
        cancel_jobs(TOKEN)


def node(name, folder):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", NODE, name], cwd=folder, text=True, **pipes)


def test_a_second_login_node_waits_for_a_live_run_and_takes_over_from_a_dead_one(tmp_path):
    with node("login1", tmp_path) as first:
        was_killed, token = first.stdout.readline().split()
        assert was_killed == "False"
        assert (
            "another run is working here, from login1" in node("login2", tmp_path).communicate()[1]
        )
        first.kill()
    # These end without clearing up, so the killed run must not be forgotten.
    for _ in range(2):
        assert node("login2", tmp_path).communicate()[0].split() == ["True", token]


def test_a_run_that_ended_leaves_the_directory_free(tmp_path):
    for name in ("login1", "login2"):
        assert node(name, tmp_path).communicate()[0].startswith("False")


def test_a_run_that_was_taken_for_dead_stops(tmp_path):
    with node("login1", tmp_path) as first:
        first.stdout.readline()
        deadline = time.monotonic() + 60
        while first.poll() is None and time.monotonic() < deadline:
            (tmp_path / ".ptalike/lock").write_text(f"{TOKEN} login2 1 0")
            time.sleep(0.1)
        assert first.poll() == 2
        assert "another run has taken over" in first.stderr.read()


@pytest.mark.parametrize(
    ("membership", "root", "file", "unlimited"),
    [
        ("0::/slurm/job_7/step_0", "", "memory.max", "max"),
        ("4:memory:/slurm/job_7/step_0\n3:cpu:/\n0::/", "memory", "memory.limit_in_bytes", 2**63),
    ],
)
def test_the_memory_limit_is_the_jobs_own(tmp_path, monkeypatch, membership, root, file, unlimited):
    limits = {"": 9000, "slurm/job_7": 5000, "slurm/job_7/step_0": unlimited, "slurm/job_8": 1000}
    for group, limit in limits.items():
        (tmp_path / root / group).mkdir(parents=True, exist_ok=True)
        (tmp_path / root / group / file).write_text(f"{limit}\n")
    (tmp_path / "own").write_text(membership)
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    assert memory.memory_limit() == 5000


# As SLURM's: without --clusters, only the local queue is seen, and job numbers repeat.
ON_CLUSTERS = """
case $1 in --clusters=all) asked="here dawn dusk";; --clusters=*) asked=${1#*=};; *) asked=;; esac
"""


@pytest.mark.parametrize(
    ("arguments", "cancelled"),
    [
        ((), ["here:1"]),
        (("--default-resources", "clusters=dawn,dusk"), ["here:1", "dawn:2", "dusk:1"]),
        (("--set-resources", "fill_grids:slurm_cluster='dawn'"), ["here:1", "dawn:2"]),
        (
            ("--default-resources", "cluster='dawn' if attempt > 1 else 'dusk'"),
            ["here:1", "dawn:2", "dusk:1"],
        ),
    ],
)
def test_jobs_are_cancelled_on_the_clusters_they_went_to(slurm, tmp_path, arguments, cancelled):
    from snakemake.cli import parse_args

    listing = 'for c in $asked; do echo "CLUSTER: $c"; cat $c; done; [ -n "$asked" ] || cat here'
    slurm("squeue", ON_CLUSTERS + listing)
    removal = 'echo $c:$j >> cancelled; grep -v "^$j|" $c > q; mv q $c'
    each = f'[ -z "$asked" ] || shift; c=${{asked:-here}}; for j; do {removal}; done'
    slurm("scancel", ON_CLUSTERS + each)
    for cluster, names in {"here": (TOKEN, "x"), "dawn": ("x", TOKEN), "dusk": (TOKEN,)}.items():
        rows = [f"{job}|{name}|{tmp_path}\n" for job, name in enumerate(names, 1)]
        Path(cluster).write_text("".join(["JOBID|NAME|WORK_DIR\n", *rows]))
    record_clusters(named_clusters(parse_args(list(arguments))[1]))
    cancel_jobs(TOKEN)
    assert sorted(Path("cancelled").read_text().split()) == sorted(cancelled)
