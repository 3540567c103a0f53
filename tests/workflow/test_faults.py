"""Kills, rivals, damaged files and disks that refuse."""

import os
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest
from workflow_runs import (
    assert_same_results,
    command,
    jobs,
    run,
    small_config,
    write_config,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("faults")]
CONFIG = small_config(batch_size=10)
KILLS = int(os.environ.get("PTALIKE_TEST_KILLS", "2"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """Its directory, and the seconds that it took."""
    directory, start = tmp_path_factory.mktemp("undisturbed"), time.monotonic()
    write_config(directory, CONFIG)
    run(directory, "results")
    return directory, time.monotonic() - start


def start(directory):
    write_config(directory, CONFIG)
    return subprocess.Popen(
        command(directory, "results"),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


@pytest.mark.parametrize("seed", range(KILLS))
def test_a_run_finishes_after_two_kills(tmp_path, undisturbed, seed):
    for share in np.random.default_rng(seed).uniform(0.1, 0.7, 2):
        victim = start(tmp_path)
        time.sleep(share * undisturbed[1])
        # Killing Snakemake alone leaves its jobs running.
        with suppress(ProcessLookupError):
            (os.killpg if seed % 2 else os.kill)(victim.pid, signal.SIGKILL)
        victim.wait()
    run(tmp_path, "results")
    assert_same_results(tmp_path, undisturbed[0])
    assert not list(tmp_path.rglob("*.partial"))


def test_two_live_runs_exclude_each_other(tmp_path, undisturbed):
    first = start(tmp_path)
    while not list(tmp_path.glob(".snakemake/locks/*")):
        assert first.poll() is None
        time.sleep(0.05)
    first.send_signal(signal.SIGSTOP)
    try:
        assert "another run is working here" in run(tmp_path, status=2)
    finally:
        first.send_signal(signal.SIGCONT)
    assert first.wait() == 0
    assert_same_results(tmp_path, undisturbed[0])


def test_a_truncated_file_is_named_and_made_again(tmp_path, undisturbed):
    directory = shutil.copytree(undisturbed[0], tmp_path / "copy")
    os.truncate(directory / "results/work/studies/s/scores/0-9.nc", 3000)
    (directory / "results/studies/s.nc").unlink()
    printed = run(directory, "results")
    assert "scores/0-9.nc: truncated or damaged" in printed
    assert "fill_grids/studies/s/0-9" in jobs(printed)
    assert_same_results(directory, undisturbed[0])


def on_a_small_disk(tmp_path, undisturbed, spoil, mend):
    """Spoil a copy's own file system, ask for more work, mend it, and ask again."""
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("this system gives no private mounts")
    disk = tmp_path / "disk"
    disk.mkdir()
    config = {**CONFIG, "studies": {**CONFIG["studies"], "more": {**CONFIG["studies"]["s"]}}}
    config["studies"]["more"] |= {"realisations": 400, "batch_size": 400}
    write_config(tmp_path, config)
    attempt = shlex.join(command(disk, "--config", str(tmp_path / "config.yaml"), "results"))
    script = f"""
        set -e
        mount -t tmpfs -o size=20m small disk
        cp -a {shlex.quote(str(undisturbed[0]))}/. disk
        {spoil}
        {attempt} > refused.txt 2>&1 || echo $? > status.txt
        cp disk/results/studies/s.nc kept.nc
        {mend}
        {attempt}
    """
    subprocess.run(["unshare", "-rm", "sh", "-c", script], cwd=tmp_path, check=True, timeout=600)
    assert (tmp_path / "status.txt").read_text() == "2\n"
    kept = (tmp_path / "kept.nc").read_bytes()
    assert kept == (undisturbed[0] / "results/studies/s.nc").read_bytes()
    return (tmp_path / "refused.txt").read_text()


def test_a_disk_that_fills_during_the_run(tmp_path, undisturbed):
    spoil = "cat /dev/zero > disk/filler || truncate --size=-300K disk/filler"
    printed = on_a_small_disk(tmp_path, undisturbed, spoil, "rm disk/filler")
    assert "the disk is full" in printed.splitlines()[-1]
    assert "Traceback" not in printed


def test_a_read_only_directory(tmp_path, undisturbed):
    remount = "mount -o remount,bind,{} disk"
    printed = on_a_small_disk(tmp_path, undisturbed, remount.format("ro"), remount.format("rw"))
    assert printed.splitlines()[-1].endswith("cannot write here: Read-only file system")
