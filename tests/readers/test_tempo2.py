"""Each par and tim line, against what tempo2 made of it."""

import numpy as np
import pytest
from readers.tempo2_lines import CASES, SPIN_HZ, par_text, stored_residuals, write_case

from ptalike.config.reading import ReadSettings
from ptalike.errors import InputError
from ptalike.readers.timing import resources
from ptalike.readers.timing.convert import read_par_and_tim

TOLERANCE = 10e-9
# tempo2 accepts these and does nothing with them, or does what it does by default.
IDLE = {"plain", "chromatic_no_index", "phase_flag_is_pints"}
# TEMPO's Earth has no polar motion. ptalike keeps it, and says so.
LIMITS = {"tempo1_word": 30e-9}
REFERENCE = stored_residuals()


def read(folder, lines, changes=None):
    return read_par_and_tim(*write_case(folder, lines, changes or {}), ReadSettings(offline=True))


def within_a_turn(seconds):
    turns = SPIN_HZ * (seconds - seconds[0])
    wrapped = (turns - np.round(turns)) / SPIN_HZ
    return wrapped - wrapped.mean()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return read(tmp_path_factory.mktemp("plain"), "")


@pytest.mark.parametrize("case", CASES)
def test_a_line_delays_the_pulses_as_in_tempo2(tmp_path, plain, case):
    ours = read(tmp_path, *CASES[case]).residuals - plain.residuals
    theirs = REFERENCE[case] - REFERENCE["plain"]
    assert within_a_turn(ours - theirs).std() < LIMITS.get(case, TOLERANCE)
    assert (within_a_turn(ours).std() > TOLERANCE / 10) == (case not in IDLE)


@pytest.mark.parametrize(
    ("case", "key"),
    [
        *(("t2", key) for key in ("PB", "A1", "T0", "ECC", "OM", "OMDOT", "GAMMA", "M2", "SINI")),
        *(("ell1", key) for key in ("TASC", "EPS1", "PBDOT", "XDOT")),
        ("t2_kopeikin", "KOM"),
        ("ell1_pb_fb1", "FB1"),
        ("ell1h_h4", "H4"),
        ("bump_index", "GAUSEP_1"),
        ("dip_index", "EXPTAU_2"),
        ("dm_polynomial", "DM1"),
        ("plain", "PMDEC"),
    ],
)
def test_a_fit_flag_adds_the_column_that_a_small_change_makes(tmp_path, case, key):
    lines = CASES[case][0]
    value = next(float(w[1]) for w in map(str.split, par_text(lines).splitlines()) if w[0] == key)
    step = 1e-7 if key in ("T0", "TASC") else 1e-6 * value if key != "PB" else 1e-10
    frozen, fitted = read(tmp_path, lines), read(tmp_path, f"{lines};{key} {value!r} 1")
    assert fitted.design.shape[1] == frozen.design.shape[1] + 1
    for factor in (10.0 ** np.arange(6)).tolist():
        moved = read(tmp_path, f"{lines};{key} {value + factor * step!r}")
        if (change := within_a_turn(moved.residuals - frozen.residuals)).std() > 3e-8:
            break

    def left(pulsar):
        design = pulsar.dense_design() / np.linalg.norm(pulsar.dense_design(), axis=0)
        return (change - design @ np.linalg.lstsq(design, change)[0]).std()

    assert left(fitted) < 0.1 * left(frozen)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("SWM 1", "SWM 1 is not modelled"),
        ("PMRV 30", "PMRV: not modelled"),
        ("DMASSPLANET5 1e-9", "DMASSPLANET5: not modelled"),
        ("BINARY MSS;PB 1", "BINARY MSS is not modelled"),
        ("DMX_0001 1e-3", "DMX_0001 needs DMXR1_0001"),
        ("SIFUNC 1 0", "only 2, linear interpolation"),
        ("RAJ 19 09 47.4", "colons"),
    ],
)
def test_a_delay_that_is_not_modelled_is_refused_by_name(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)


def test_without_extended_precision_the_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(resources.np, "longdouble", np.float64)
    with pytest.raises(InputError, match=r"extended precision.*Apple silicon"):
        read(tmp_path, "")
