"""One line for each kind of warning, wherever warnings are shown."""

from dataclasses import replace

import pytest
import xarray as xr
from click.testing import CliRunner
from readers.test_fit_check import MISREADS, plus, white_pulsar

import ptalike
from ptalike.cli.main import main
from ptalike.readers.formats.feather import write_feather
from ptalike.storage.sweep_file import _notes as sweep_notes
from ptalike.warning_kinds import LONGEST_LINE, SEE_ALL, one_of_each_kind
from ptalike.workflow import outcome

JUMPS = [f"JUMP -{flag} x matches no TOA" for flag in "abcdefgh"]


def test_distinct_short_warnings_are_left_as_they_are():
    notes = ["P1: it is odd", "hd: the grid is coarse"]
    assert one_of_each_kind(notes * 2) == notes


def test_a_huge_warning_keeps_its_start_and_its_advice():
    keys = ", ".join(f"key_{number}" for number in range(3000))
    assert one_of_each_kind([f"P1: unknown keys {keys}; remove them"]) == [
        "P1: unknown keys key_0, key_1, key_2, key_3, key_4 and 2995 more; remove them",
        SEE_ALL,
    ]
    line = one_of_each_kind([f"it says {'x y ' * 9000}; mend it"])[0]
    assert len(line) < LONGEST_LINE + 5 and line.endswith("; mend it")


def test_the_workflow_gives_one_line_for_a_sweeps_cells(tmp_path, monkeypatch, capsys):
    values = list(range(20))
    cells = [xr.Dataset(attrs={"warnings": f"hd: the error is 0.{n + 1}"}) for n in values]
    notes = [*JUMPS, *sweep_notes(cells, {"n_pulsars": values}), "P1 does not fit: it is odd"]
    monkeypatch.chdir(tmp_path)
    outcome.LOGS.mkdir()
    for name in "ab":
        lines = (f"Warning: results/{name}.nc: {note}\n" for note in notes)
        (outcome.LOGS / f"{name}.log").write_text("".join(lines))
    outcome.print_success(0)
    misfit, errors, jumps, see_all, _ = capsys.readouterr().err.splitlines()
    assert "P1 does not fit" in misfit and "results/b.nc" in misfit
    assert "at n_pulsars = 0: hd: the error is 0.1 [39 more of this kind" in errors
    assert "matches no TOA [15 more" in jumps and SEE_ALL in see_all


def test_commands_and_python_shorten_and_the_result_keeps_all(tmp_path):
    bad = white_pulsar("P0")
    for pulsar in replace(white_pulsar("P1", 1), notes=JUMPS), plus(bad, MISREADS["band"](bad)):
        write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    out = tmp_path / "out.nc"
    shown = CliRunner().invoke(main, ["search", str(tmp_path), "--harmonics=3", f"--out={out}"])
    assert shown.stderr.startswith("Warning: P0 does not fit")
    assert shown.stderr.count("matches no TOA") == shown.stderr.count(SEE_ALL) == 1
    for words in ["warnings", str(out)], ["inspect", str(tmp_path), "--warnings"]:
        printed = CliRunner().invoke(main, words).output
        assert printed.startswith("P0 does not fit") and printed.count("no TOA") == len(JUMPS)
    with pytest.warns(ptalike.PtalikeWarning) as caught:
        result = ptalike.search(ptalike.read_array(tmp_path), harmonics=3)
    assert len({str(each.message) for each in caught if "JUMP" in str(each.message)}) == 1
    assert all(jump in result.attrs["warnings"] for jump in JUMPS)
