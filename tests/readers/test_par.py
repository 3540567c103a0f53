"""Par files as text: their lines, their package and its defaults."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.samples import SAVED_AS, has_note, seeded, write

from ptalike.errors import InputError
from ptalike.readers.timing.conventions import settle_conventions
from ptalike.readers.timing.par_file import Par

PAR = "PSRJ J0030-0451\nRAJ 00:30:27.4 1 0.1\nF0 205.53069608827312545 1\nF1 -4.3e-16\n"
PAR += "UNITS TDB\nPEPOCH 55000\n"
EXPECTED = (
    ["J0030-0451"], "00:30:27.4", "TDB",
    [(np.longdouble("205.53069608827312545"), True), (np.longdouble("-4.3e-16"), False)],
)  # fmt: skip


def translated(folder, content, package="pint"):
    par = Par(write(folder / "p.par", content), package)
    settle_conventions(par)
    return par


def values(par):
    spin = [(entry.number(), entry.is_fitted) for entry in par.series("F").values()]
    found = par.names, par.word("RAJ"), par.word("UNITS"), spin
    par.number("PEPOCH")
    par.refuse_unused()
    return found


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_is_saved(tmp_path, save):
    assert values(translated(tmp_path, save(PAR))) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        PAR.lower(),
        PAR.upper(),
        PAR.replace(" ", "\t"),
        PAR.replace(" ", ";"),
        PAR.replace("e-16", "D-16 # frozen"),
        "Timing solution of 2020\nC F0 3\n" + PAR,
        PAR.replace("F1 -4.3e-16", "INCLUDE spin.par"),
        PAR + "F1 -4.3e-16\n",
    ],
    ids=range(8),
)
def test_however_it_is_typed(tmp_path, text):
    write(tmp_path / "spin.par", "F1 -4.3e-16")
    assert values(translated(tmp_path, text)) == EXPECTED


@pytest.mark.parametrize(
    ("lines", "package"),
    [
        ("EPHVER 5", "tempo2"),
        ("UNITS TCB", "tempo2"),
        ("BINARY T2", "tempo2"),
        ("UNITS TDB", "pint"),
        ("# PINT_version: 1.1\nEPHVER 5", "pint"),
        ("F0 1", None),
    ],
)
def test_the_package_is_told_from_the_file(tmp_path, lines, package):
    assert Par(write(tmp_path / "p.par", f"PSR x\n{lines}")).package == package


def test_tempo2_files_get_its_defaults_and_say_so(tmp_path):
    par = translated(tmp_path, "PSRJ x\nEPHVER 5\nF0 1\nPEPOCH 55000", "tempo2")
    assert [par.word(key) for key in ("UNITS", "NE_SW", "PLANET_SHAPIRO")] == ["TCB", "4", "Y"]
    assert has_note(par, "UNITS TCB, NE_SW 4")


def test_the_last_of_a_repeated_key_wins_only_in_tempo2(tmp_path):
    text = PAR + "NE_SW 4\nNE_SW 7.9\n"
    assert translated(tmp_path, text, "tempo2").word("NE_SW") == "7.9"
    with pytest.raises(InputError, match="line 8: NE_SW is also on line 7"):
        translated(tmp_path, text).word("NE_SW")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F0 1", "no PSR"),
        (PAR.replace("-4.3", "-4,3"), "line 4: F1 should be a number"),
        (PAR.replace("-4.3e-16", ""), "line 4: F1 has no value"),
        (PAR + "XYZ 1.5 1", "line 7: XYZ: not modelled"),
        (PAR + "XYZ 1.5", "line 7: XYZ: not modelled"),
    ],
    ids=range(5),
)
def test_a_bad_file_names_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"p\.par.*{message}"):
        values(translated(tmp_path, text))


@seeded
@given(st.permutations(PAR.splitlines()), st.text(" \t", min_size=1, max_size=3))
def test_order_and_spacing_change_nothing(tmp_path_factory, lines, gap):
    text = "\n".join(gap + line.replace(" ", gap) for line in lines)
    assert values(translated(tmp_path_factory.getbasetemp(), text)) == EXPECTED


@seeded
@given(st.integers(0, len(PAR)), st.integers(0, 5), st.text("01.,;:-D #\n\t", max_size=4))
def test_a_damaged_file_is_read_or_named(tmp_path_factory, start, length, inserted):
    text = PAR[:start] + inserted + PAR[start + length :]
    try:
        assert translated(tmp_path_factory.getbasetemp(), text, "tempo2").word("UNITS")
    except InputError as error:
        assert "p.par" in str(error)
