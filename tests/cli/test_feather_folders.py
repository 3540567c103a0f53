"""A folder of Feather files holds one array, and writing it loses nothing."""

import errno
import shutil

import pyarrow as pa
import pytest
from click.testing import CliRunner
from pyarrow import feather

from ptalike import read_array
from ptalike.cli.main import main


def run(*arguments, status=0):
    done = CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stderr


def simulate(folder, n_pulsars, *more, status=0):
    small = ("--years", 2, "--harmonics", 2, "--n-pulsars", n_pulsars)
    return run("simulate", "--out", folder, *small, *more, status=status)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("command", ["simulate", "convert", "extend"])
def test_overwriting_with_fewer_pulsars_equals_a_fresh_folder(tmp_path, command):
    used, fresh, source = tmp_path / "used", tmp_path / "fresh", tmp_path / "source"
    simulate(used, 4, "--seed", 1)
    simulate(source, 2)
    before = contents(used)
    for folder in (fresh, used):
        if command == "simulate":
            told = simulate(folder, 2, "--overwrite")
        else:
            more = ("--years", 1, "--harmonics", 2) if command == "extend" else ()
            told = run(command, source, "--out", folder, "--overwrite", *more)
    assert "SIM0003.feather and 1 more moved to" in told
    assert contents(used) == contents(fresh)
    assert len(read_array(used)) == 2
    assert contents(used / ".replaced") == {name: before[name] for name in sorted(before)[2:]}


def test_files_of_others_are_never_deleted(tmp_path):
    simulate(tmp_path, 3)
    shutil.copy(tmp_path / "SIM0003.feather", tmp_path / "backup.feather")
    for name in ("theirs", "SIM0001"):
        feather.write_feather(pa.table({"toas": [1.0]}), tmp_path / f"{name}.feather")
    before = contents(tmp_path)
    assert "also holds backup.feather and 1 more" in simulate(tmp_path, 2, "--overwrite")
    for name in ("backup.feather", "theirs.feather", ".replaced/SIM0001.feather"):
        assert (tmp_path / name).read_bytes() == before[name.split("/")[-1]]


def test_a_failure_half_way_leaves_the_old_array(tmp_path, monkeypatch):
    simulate(tmp_path, 4, "--seed", 1)
    before, write = contents(tmp_path), feather.write_feather

    def fill_the_disk(table, path):
        if "SIM0002" in path:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(table, path)

    monkeypatch.setattr(feather, "write_feather", fill_the_disk)
    told = simulate(tmp_path, 3, "--overwrite", status=2)
    assert f"{tmp_path}/SIM0002.feather: cannot write: No space left" in told
    assert contents(tmp_path) == before
