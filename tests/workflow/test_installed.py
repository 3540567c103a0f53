"""The package installed outside the checkout, locally and through a real SLURM."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from installing import PINNED, ROOT, install, uv
from workflow_runs import (
    AWKWARD_NAME,
    GRID,
    assert_same_results,
    command,
    final_results,
    jobs,
    run,
    small_config,
    write_config,
)

pytestmark = pytest.mark.slow
ON_SLURM = (
    "--profile", "slurm", "--slurm-status-command", "squeue", "--latency-wait", "5",
    "--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1",
)  # fmt: skip
CLUSTER_CONFIG = small_config() | {
    "samples": {"c": {"array": "a", "effective_samples": 20, "chains": 1, "bayes_factors": False}},
    "searches": {"v": {"array": "a", "grid": GRID, "vary": {"limit_level": [0.9, 0.95]}}},
}


@pytest.fixture(scope="module")
def wheel_run(tmp_path_factory):
    """CLUSTER_CONFIG's results, from a wheel with no extras in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("wheel")
    uv("build", "--out-dir", folder, ROOT)
    python = install(folder / "l'environnement été", *PINNED, *folder.glob("*.whl"))
    write_config(folder / "run", CLUSTER_CONFIG)
    run(folder / "run", "results", python=python)
    return folder / "run"


def test_the_quick_config_on_the_lowest_versions_allowed(tmp_path):
    floors = subprocess.check_output([sys.executable, ROOT / "tools/oldest_versions.py"])
    (tmp_path / "floors.txt").write_bytes(floors)
    python = install(tmp_path / "environment", "--constraint", tmp_path / "floors.txt", ROOT)
    floor = re.search(r'"numpy>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())[1]
    version = subprocess.check_output([python, "-c", "import numpy; print(numpy.__version__)"])
    assert version.decode().startswith(floor)
    run(tmp_path, "--config", "quick", "--report", "report.html", python=python)
    assert (tmp_path / "results/summary.nc").exists() and (tmp_path / "report.html").exists()


@pytest.fixture
def slurm():
    if not (shutil.which("sinfo") and subprocess.run(["sinfo"], capture_output=True).stdout):
        if os.environ.get("CI"):
            pytest.fail("CI must start SLURM")
        pytest.skip("start SLURM with tools/one_node_slurm.sh")


@pytest.mark.xdist_group("slurm")
def test_slurm_gives_what_the_wheel_gave_locally(slurm, wheel_run, tmp_path):
    directory = tmp_path / 'un "été" $HOME'
    write_config(directory, CLUSTER_CONFIG)
    printed = run(directory, "results", *ON_SLURM)
    assert len(re.findall("submitted with SLURM jobid", printed)) >= 8
    assert_same_results(directory, wheel_run)


def queued(directory):
    listing = subprocess.check_output(["squeue", "--noheader", "--format", "%i %Z"], text=True)
    return [line.split()[0] for line in listing.splitlines() if line.endswith(str(directory))]


@pytest.mark.xdist_group("slurm")
def test_a_cancelled_job_and_a_killed_run(slurm, tmp_path):
    local, directory = tmp_path / "local", tmp_path / "l'été chaud"
    for folder in (local, directory):
        write_config(folder, small_config())
    run(local, "results")

    for fault in ("cancel", "kill"):
        victim = subprocess.Popen(command(directory, "results", *ON_SLURM, "--retries", "0"))
        while not (waiting := queued(directory)):
            assert victim.poll() is None
            time.sleep(0.1)
        if fault == "cancel":
            subprocess.run(["scancel", *waiting], check=True)
        else:
            victim.send_signal(signal.SIGKILL)
        assert victim.wait(timeout=300) != 0
    own_job = ["sbatch", "--parsable", "--hold", "--job-name", "ptalike_run.sh", "--wrap", "true"]
    bystander = subprocess.check_output(own_job, cwd=directory, text=True).strip()
    assert "was killed" in run(directory, "results", *ON_SLURM)
    assert queued(directory) == [bystander]
    subprocess.run(["scancel", bystander], check=True)
    assert_same_results(directory, local)


def test_a_path_that_snakemake_would_misquote_is_refused(slurm, tmp_path):
    directory = tmp_path / AWKWARD_NAME
    write_config(directory, small_config())
    assert "cannot pass this path to a cluster job" in run(directory, *ON_SLURM, status=2)
    assert not (directory / "results/arrays").exists()


def test_from_a_git_url(tmp_path):
    python = install(tmp_path / "environment", *PINNED, f"git+{ROOT.as_uri()}")
    assert "aggregate_study/studies/m15_a3" in jobs(
        run(tmp_path / "paper", "--dry-run", python=python)
    )

    directory = tmp_path / AWKWARD_NAME
    subprocess.run([python.with_name("ptalike"), "init", directory], check=True)
    run(
        directory,
        "--config",
        directory / "examples/table.yaml",
        "--profile",
        "local",
        python=python,
    )
    assert final_results(directory)["searches/mine.nc"]["ln_bayes_factor"].min() > 0
