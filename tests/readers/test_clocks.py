"""Clock folders laid out as tempo2's and as the IPTA's. Each file adds its own microseconds."""

import numpy as np
import pytest
from readers.samples import has_note, write
from readers.test_conversion import convert

from ptalike.config.reading import ReadSettings
from ptalike.errors import InputError
from ptalike.readers.timing.clock_chains import follow_chains, read_links

PAR = "PSR J0000+8900\nRAJ 0:00\nDECJ 89:00\nF0 0.01\nPEPOCH 55000\nEPHEM DE421\n"
TEMPO2, PINT = "EPHVER 5\nCLK TT(TAI)\n", "UNITS TDB\nCLK TT(TAI)\n"
DAYS = np.array([55000, 55001, 55002, 55003])


def clock(folder, name, header, microseconds, first=50000, last=60000):
    rows = "".join(f"{mjd} {microseconds}e-6\n" for mjd in (first, last))
    return write(folder / f"{name}.clk", f"# {header}\n{rows}")


def ramp(folder, name, header, rate):
    """`rate` microseconds a day. A constant would vanish with the mean of the residuals."""
    write(folder / f"{name}.clk", f"# {header}\n54990 {-10 * rate}e-6\n55010 {10 * rate}e-6\n")


def tempo_file(path, rows):
    write(path, "".join(f"{mjd:9.2f}{0:12.3f}{value:12.3f} 1\n" for mjd, value in rows))


def corrected(folder, site, lines=TEMPO2):
    """The clock's microseconds a day, from the residuals less those with no correction."""
    tim = "FORMAT 1\n" + "".join(f" x 0 {day}.5 1 {site}\n" for day in DAYS)
    pulsar = convert(folder, PAR + lines, tim, ReadSettings(clock_dir=folder / "given"))
    for name, header in ("a", f"UTC({site}) UTC(GPS)"), ("b", "UTC(GPS) UTC"):
        clock(folder / "true", name, header, 0)
    true = convert(folder, PAR + lines, tim, ReadSettings(clock_dir=folder / "true"))
    return np.diff(pulsar.residuals - true.residuals) * 1e6, pulsar


def test_the_chain_of_least_badness_that_covers_the_date_is_followed(tmp_path):
    files = [
        clock(tmp_path, "direct", "UTC(X) UTC 3", 1),
        clock(tmp_path, "first", "UTC(x) UTC(GPS)", 10, first=55000),
        clock(tmp_path, "backwards", "UTC UTC(GPS)", 100),
    ]
    seconds = follow_chains(read_links(files), "UTC(X)", np.array([56e3, 51e3, 61e3]), [])
    np.testing.assert_allclose(seconds * 1e6, [10 - 100, 1, np.nan])
    # tempo2 keeps a chain for as long as it covers the TOAs.
    seconds = follow_chains(read_links(files), "UTC(X)", np.array([51e3, 56e3]), [])
    np.testing.assert_allclose(seconds * 1e6, [1, 1])


def test_rows_out_of_order_are_refused_only_where_toas_lie(tmp_path):
    rows = "50000 0\n52000 1\n51000 1\n53000 1\n60000 1\n"
    links = read_links([write(tmp_path / "x.clk", f"# UTC(X) UTC\n{rows}")])
    assert follow_chains(links, "UTC(X)", np.array([55e3]), []) == [1]
    with pytest.raises(InputError, match="MJD 51000 follows 52000"):
        follow_chains(links, "UTC(X)", np.array([51500.0]), [])


@pytest.mark.parametrize(("site", "inner"), [("meerkat", "."), ("gbt", "clock")])
def test_tempo2s_own_folder_needs_no_gps2utc_and_its_stale_files_are_unused(tmp_path, site, inner):
    folder = tmp_path / "given" / inner
    ramp(folder, "any_name", f"UTC({site}) UTC(GPS)", 1)
    ramp(folder, "gps2gpst", "UTC(GPS) GPST", 2)
    ramp(folder, "gpst2utc", "GPST UTC", 4)
    tempo_file(folder / "time_gbt.dat", [(54990, 0), (55010, 1000)])
    np.testing.assert_allclose(corrected(tmp_path, site)[0], 7, atol=0.01)


@pytest.mark.parametrize(("lines", "rate"), [(TEMPO2, 3), (PINT, 52)])
def test_in_the_iptas_folder_each_package_gets_its_own_file(tmp_path, lines, rate):
    ramp(tmp_path / "given/T2runtime/clock", "gbt2gps", "UTC(GBT) UTC(GPS)", 1)
    ramp(tmp_path / "given/T2runtime/clock", "gps2utc", "UTC(GPS) UTC(USNO)", 2)
    tempo_file(tmp_path / "given/tempo/clock/time_gbt.dat", [(54990, 0), (55010, 1000)])
    np.testing.assert_allclose(corrected(tmp_path, "gbt", lines)[0], rate, atol=0.01)


def test_dates_beyond_the_chain_are_named_though_tempos_file_is_out_of_order(tmp_path):
    clock(tmp_path / "given", "ao2utc", "UTC(AO) UTC", 5, last=55003)
    rows = [(54000, 0), (53000, 0), (56000, 0)]
    write(
        tmp_path / "given/time_ao.dat", "".join(f"{m:9.2f}{0:12.3f}{v:12.3f} 3\n" for m, v in rows)
    )
    steps, pulsar = corrected(tmp_path, "ao")
    np.testing.assert_allclose(steps, [0, 0, -5], atol=0.01)
    assert has_note(pulsar, "no clock files lead from arecibo to UTC for 1 TOAs")
