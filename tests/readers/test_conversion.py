"""Par and tim files through PINT, on barycentric TOAs whose residuals are known exactly."""

from decimal import Decimal
from unittest import mock

import numpy as np
import pytest
from readers.samples import assert_same_pulsar, has_note, write

from ptalike.config.reading import ReadSettings
from ptalike.errors import InputError
from ptalike.readers import conversions
from ptalike.readers.formats.feather import read_feather, write_feather
from ptalike.readers.load import assemble_array, read_array, read_pulsar
from ptalike.readers.sources import find_sources
from ptalike.readers.timing import resources

PAR = """PSR B1855+09
ELONG 90
ELAT 0
F0 100 1
F1 0 1
PEPOCH 55000
EPHEM DE421
CLK TT(TAI)
UNITS TDB
"""
DAYS = [300, 0, 700, 100, 1000, 500]
DELAYS_US = np.array([3, -1, 4, -1, -5, 0])
OFFLINE = ReadSettings(offline=True)


def tim_text(flags="-sys a|-sys b"):
    lines = [
        f" x 0 {55000 + day + Decimal(int(delay)) / 86400_000_000:.20f} 1 @ {flag}"
        for day, delay, flag in zip(DAYS, DELAYS_US, flags.split("|") * 3, strict=True)
    ]
    return "\n".join(["FORMAT 1", *lines])


def convert(folder, par=PAR, tim=None, settings=OFFLINE):
    write(folder / "p.tim", tim or tim_text())
    return read_pulsar(find_sources(write(folder / "p.par", par))[0], settings)


def assert_delays(pulsar, expected_us=DELAYS_US):
    np.testing.assert_allclose(pulsar.residuals * 1e6, expected_us - expected_us.mean(), atol=1e-3)


def test_residuals_flags_and_an_ecliptic_position_in_tim_order(tmp_path):
    pulsar = convert(tmp_path, PAR.lower().encode("utf-16"))
    assert_delays(pulsar)
    np.testing.assert_allclose(pulsar.toas / 86400 - 55000, DAYS, atol=1e-6)
    assert list(pulsar.backends) == list("ababab")
    obliquity = np.radians(23.43928)
    position = [0, np.cos(obliquity), np.sin(obliquity)]
    np.testing.assert_allclose(pulsar.position, position, atol=1e-6)
    array = assemble_array([pulsar], [{"J1857+0943_a_efac": 2}], OFFLINE)
    assert array.names == ("B1855+09",)
    assert array.pulsars[0].noise.white["a"].efac == 2
    np.testing.assert_array_equal(array.positions[0], pulsar.position)


def test_a_tempo2_file_without_units_is_in_tcb(tmp_path):
    par = PAR.replace("UNITS TDB", "EPHVER 5").replace("F1 0 1\n", "")
    pulsar = convert(tmp_path, par)  # tempo2 takes barycentric TOAs in the model's own units
    assert_delays(pulsar)
    assert pulsar.design.shape == (6, 3)
    assert has_note(pulsar, "from TCB to TDB")
    assert has_note(pulsar, "no F1, so one is fitted")


def test_jumps_and_substitutions(tmp_path):
    par = PAR.replace("DE421", "DE436") + "JUMP -sys b 2D-6 1\nJUMP -sys c 0 1\n"
    pulsar = convert(tmp_path, par)
    assert_delays(pulsar, DELAYS_US + np.resize([0, 2], 6))
    assert [0, 1] * 3 in (pulsar.dense_design() != 0).T.tolist()
    assert has_note(pulsar, "DE436 is not available, and DE440 is used")
    assert has_note(pulsar, "JUMP -sys c matches no TOA")


@pytest.mark.parametrize(
    ("par", "tim", "message"),
    [
        (PAR.replace("F0 100 1\n", ""), None, r"p\.par: it has no F0"),
        (PAR + "BINARY NOSUCH\n", None, r"p\.par: PINT cannot use it"),
        (PAR, tim_text().replace("@", "nowhere"), r"p\.tim, line 2.*observatory 'nowhere'"),
        (PAR, tim_text().replace("@", "ao"), "clock file.*set clock_dir"),
    ],
    ids=range(4),
)
def test_what_pint_cannot_do_is_explained(tmp_path, par, tim, message):
    with pytest.raises(InputError, match=message):
        convert(tmp_path, par, tim)


@pytest.mark.parametrize("reachable", [True, False])
def test_online_an_ephemeris_is_downloaded_or_else_replaced(tmp_path, reachable):
    from astropy.utils import data, iers
    from pint import solar_system_ephemerides

    load_kernel, downloads = solar_system_ephemerides.load_kernel, []
    stand_in = str(resources.local_ephemeris("DE421", OFFLINE))

    def load(name, path=None, **_):
        if path is None and name.lower() not in solar_system_ephemerides.loaded_ephems:
            downloads.append(name)
            if not reachable:
                raise OSError("no route")
        return load_kernel(name, path=path or stand_in)

    with (
        mock.patch.object(solar_system_ephemerides, "load_kernel", load),
        mock.patch("ptalike.readers.timing.environment._failed_downloads", set()),
        data.conf.set_temp("allow_internet", False),
        iers.conf.set_temp("auto_download", False),
    ):
        pulsar = convert(tmp_path, PAR.replace("DE421", "DE436"), settings=ReadSettings())
    assert downloads == ["DE436"]
    assert has_note(pulsar, "DE440 is used in its place") != reachable
    assert_delays(pulsar)


def test_without_pint_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"p\.par.*pip install '\.\[pint\]'"):
        convert(tmp_path)


def test_workers_convert_once_and_agree_with_the_workflows_steps(tmp_path, monkeypatch):
    monkeypatch.setenv("PTALIKE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(conversions, "MAX_WORKERS", 1)
    folder, noise = tmp_path / "data", [{"J1857+0943_a_efac": 2}]
    write(folder / "p.par", PAR)
    write(folder / "new.par", PAR)
    write(folder / "p.tim", "INCLUDE tims/all.tim")
    write(folder / "tims/all.tim", tim_text())
    array = read_array(folder, noise, offline=True)
    assert has_note(array, "new.par")

    (source,) = find_sources(folder)
    write_feather(read_pulsar(source, OFFLINE.timing_settings()), tmp_path / "p.feather")
    staged = assemble_array([read_feather(tmp_path / "p.feather")], noise, OFFLINE)
    assert_same_pulsar(staged.pulsars[0], array.pulsars[0])
    assert staged.notes == array.notes

    monkeypatch.setattr(conversions, "_run", mock.Mock(side_effect=RuntimeError("converting")))
    again = read_array(folder, noise, offline=True, dm_normalisation="temponest")
    assert_same_pulsar(again.pulsars[0], array.pulsars[0])
    with pytest.raises(RuntimeError, match="converting"):
        read_array(folder, offline=True, ephemeris="DE440")
    write(folder / "tims/all.tim", tim_text("-f a|-f b"))
    with pytest.raises(RuntimeError, match="converting"):
        read_array(folder, offline=True)


@pytest.mark.slow
def test_a_workers_error_reaches_the_user(tmp_path):
    for name, par in (("a", PAR), ("b", PAR.replace("F0 100", "F0 1,5"))):
        write(tmp_path / f"{name}.par", par)
        write(tmp_path / f"{name}.tim", tim_text())
    with pytest.raises(InputError, match=r"b\.par, line 4: F0 should be a number"):
        read_array(tmp_path, offline=True)


def test_a_worker_that_dies_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(conversions, "START_WORKER", "raise SystemExit('out of luck')")
    write(tmp_path / "p.tim", tim_text())
    with pytest.raises(InputError, match=r"p\.par: its conversion stopped: out of luck"):
        read_array(write(tmp_path / "p.par", PAR + "DM 3"), offline=True)
