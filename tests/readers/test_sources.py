import re
import subprocess
import sys

import pytest
from readers.samples import write

from ptalike.errors import InputError
from ptalike.readers.sources import find_sources


def found(folder, names, given=None):
    for name in names.split():
        write(folder / name, "PSRJ J0030+0451" if name.endswith("par") else "")
    sources = find_sources([folder / name for name in given.split()] if given else folder)
    return [" ".join(str(f.relative_to(folder)) for f in s.files) for s in sources], sources[0]


@pytest.mark.parametrize(
    ("names", "given", "expected"),
    [
        ("b.H5 a.feather README.txt noise.json ._a.feather", None, ["a.feather", "b.H5"]),
        ("a.txt b.csv", None, ["a.txt", "b.csv"]),
        ("a.par a.tim B.PAR b.tim", None, ["B.PAR b.tim", "a.par a.tim"]),
        ("a.par a.tim b.par b.tim", "b.tim", ["b.par b.tim"]),
        (
            "par/J0030+0451_v2.par tim/J0030+0451.tim",
            None,
            ["par/J0030+0451_v2.par tim/J0030+0451.tim"],
        ),
        ("par/a.par tim/a.tim", "par", ["par/a.par tim/a.tim"]),
        ("B1855+09.par J1857+0943.tim", None, ["B1855+09.par J1857+0943.tim"]),
        ("x/a.par x/a.tim y/b.par y/b.tim", None, ["x/a.par x/a.tim", "y/b.par y/b.tim"]),
        (
            "x/a.par x/a.tim dm/a_series.txt clock/ao.dat pkl/a.pkl list.txt",
            None,
            ["x/a.par x/a.tim"],
        ),
        ("a.txt old/b.txt", None, ["a.txt"]),
        ("a.nb.par a.nb.tim a.wb.par a.wb.tim", None, ["a.nb.par a.nb.tim"]),
        ("a.nb.par a.nb.tim a.wb.par a.wb.tim", "a.wb.par", ["a.wb.par a.wb.tim"]),
        ("a.gls.par a.gls.t2.par J0030+0451.tim", None, ["a.gls.par J0030+0451.tim"]),
        (
            "par/P1.par tim/fake_P1_x.tim par/P11.par tim/fake_P11_x.tim",
            None,
            ["par/P1.par tim/fake_P1_x.tim", "par/P11.par tim/fake_P11_x.tim"],
        ),
        (
            " ".join(
                f"{band}/{kind}/B1937+21{site}_v{version}.{kind}"
                for band in ("narrowband", "wideband")
                for site in ("", "ao", "gbt")
                for kind, version in (("par", 1), ("tim", 1))
            ),
            None,
            ["narrowband/par/B1937+21_v1.par narrowband/tim/B1937+21_v1.tim"],
        ),
        (
            "h5/J0030+0451.h5 h5/J1909-3744.h5 par/J0030+0451.par tim/J0030+0451.tim",
            None,
            ["h5/J0030+0451.h5", "h5/J1909-3744.h5"],
        ),
    ],
)
def test_folders_as_collaborations_lay_them_out(tmp_path, names, given, expected):
    assert found(tmp_path, names, given)[0] == expected


def test_the_version_that_was_chosen_is_named(tmp_path):
    first = found(tmp_path, "a.nb.par a.nb.tim a.wb.par a.wb.tim")[1]
    assert re.search(r"a\.wb\.par, since .*a\.nb\.par was chosen.*name the files", first.notes[0])


def test_what_is_passed_over_is_named(tmp_path):
    files, first = found(tmp_path, "a.par a.tim new.par log.txt injected/a.dat")
    assert files == ["a.par a.tim"]
    for name in ("new.par", "log.txt", "injected/"):
        assert name in " ".join(first.notes)


@pytest.mark.parametrize(
    ("names", "given", "message"),
    [
        ("notes.md", None, "holds no pulsar data"),
        ("a.h5", "b.h5", "no such file"),
        ("a.h5", "a.h5 a.h5", "given twice"),
        ("a.pkl", None, "pickles are never opened"),
        ("a.json", "a.json", "given as noise"),
        ("a.par a.tim b.tim c.tim", None, r"(?s)2 problems.*b\.tim.*c\.tim"),
        ("a.par a.tim b.tim", None, r"b\.tim: no par file"),
        ("a.par a.tim J1909-3744.par", None, r"3744\.par: no tim file"),
        ("J0030+0451_a.par J0030+0451_b.par J0030+0451.tim", None, "cannot tell which"),
    ],
)
def test_a_bad_layout_is_explained(tmp_path, names, given, message):
    with pytest.raises(InputError, match=message):
        found(tmp_path, names, given)


def test_the_number_of_pulsars_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("ptalike.readers.sources.MAX_PULSARS", 2)
    with pytest.raises(InputError, match="limit of 2 pulsars; give fewer"):
        found(tmp_path, "a.h5 b.h5 c.h5")


def test_finding_sources_loads_no_heavy_library():
    code = "import sys, ptalike.readers.sources; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ptalike.readers.sources" in modules
    assert not {"numpy", "pint", "pyarrow", "h5py"} & set(modules)
