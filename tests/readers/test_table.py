import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.samples import DAY, SAVED_AS, YEAR, has_note, seeded, write

from ptalike.errors import InputError
from ptalike.readers.load import read_array
from ptalike.solvers.timing_fit import post_fit

TOP = "# name: J0030+0451\n# RAJ: 06:00:00\n# DECJ: -00:30:00\n"
HEADER = "time (MJD),residual (us),error (us)\n"
ROWS = "53000.5,0.125,1.25\n53100.25,-0.25,0.5\n"
TABLE = TOP + HEADER + ROWS
POSITION = [0, np.cos(np.radians(0.5)), -np.sin(np.radians(0.5))]


def read(folder, content, name="pulsar.csv", **settings):
    return read_array(write(folder / name, content), **settings).pulsars[0]


def assert_is_the_sample(pulsar):
    assert pulsar.name == "J0030+0451"
    np.testing.assert_allclose(pulsar.toas, [53000.5 * DAY, 53100.25 * DAY], rtol=1e-15)
    np.testing.assert_allclose(pulsar.residuals, [1.25e-7, -2.5e-7], rtol=1e-15)
    np.testing.assert_allclose(pulsar.errors, [1.25e-6, 5e-7], rtol=1e-15)
    np.testing.assert_allclose(pulsar.position, POSITION, atol=1e-9)


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_is_saved(tmp_path, save):
    assert_is_the_sample(read(tmp_path, save(TABLE)))


TYPED_AS = {
    "tabs": TABLE.replace(",", "\t"),
    "semicolons": TABLE.replace(",", ";"),
    "spaces": TABLE.replace(",", "   "),
    "decimal-commas": TABLE.replace(",", ";").replace(".", ","),
    "upper": TABLE.upper(),
    "lower": TABLE.lower(),
    "title": "Pulsar timing residuals\nDec 2020 release\n" + TABLE,
    "title-like-a-header": "# time residual error of one pulsar\n" + TABLE,
    "fortran": TABLE.replace("0.125", "1.25D-1"),
    "micro-sign": TABLE.replace("us", "µs"),
    "quoted": TABLE.replace("0.125", '"0.125"').replace("time (MJD)", '"time (MJD)"'),
    "padded": TABLE.replace("\n", ",,\n") + ",,,,\n",
    "comments": TOP + HEADER + "# 1,2,3\n" + ROWS.replace("\n", " # checked\n"),
    "savetxt": "# mjd resid_us err_us\n" + TOP + ROWS.replace(",", " "),
    "units-row": TOP + "time,residual,error\nMJD,us,us\n" + ROWS,
    "reordered": TOP + "sigma/ns,mjd,res[ms]\n1250,53000.5,1.25e-4\n500,53100.25,-2.5e-4\n",
    "par-lines": "PSRJ J0030+0451\nRAJ 06:00\nDECJ -00:30\n" + HEADER + ROWS,
    "degrees": "psr = J0030+0451\nra (deg) = 90\ndec = -0.5 deg\n" + HEADER + ROWS,
    "ecliptic": "name,J0030+0451\nelong_deg,90\nelat_deg,-23.9392911\n" + HEADER + ROWS,
    "columns": "pulsar,ra_deg,dec_deg," + HEADER + ROWS.replace("53", "PSR J0030+0451,90,-.5,53"),
}


@pytest.mark.parametrize("text", TYPED_AS.values(), ids=TYPED_AS)
def test_however_it_is_typed(tmp_path, text):
    assert_is_the_sample(read(tmp_path, text))


def test_settings_state_missing_units_and_the_file_name_the_pulsar(tmp_path):
    text = TOP.split("\n", 1)[1] + "time,residual (us),error\n" + ROWS
    units = {"table_time_unit": "MJD", "table_residual_unit": "s", "table_error_unit": "us"}
    assert_is_the_sample(read(tmp_path, text, "J0030+0451_final.txt", **units))


def test_years_are_julian_epochs_and_other_origins_are_noted(tmp_path):
    pulsar = read(tmp_path, TOP + "t_yr res_us err_us\n2000 0 1\n2001 0 1")
    np.testing.assert_allclose(pulsar.toas, 51544.5 * DAY + np.array([0, YEAR]), rtol=1e-14)
    assert not has_note(pulsar, "not dates")
    assert has_note(read(tmp_path, TOP + "t_s res_us err_us\n0 0 1\n1e7 0 1"), "not dates")


def test_optional_columns(tmp_path):
    header = HEADER.strip() + ",freq (GHz),backend,design_0,design_1,snr\n"
    pulsar = read(tmp_path, TOP + header + "53000,0,1,1.4,L wide,1,2,9\n53001,0,1,0.8,b,3,4,x")
    assert list(pulsar.radio_frequencies_mhz) == [1400, 800]
    assert list(pulsar.backends) == ["L wide", "b"]
    assert pulsar.dense_design().tolist() == [[1, 2], [3, 4]]
    assert pulsar.notes == ("table columns that are not used: snr",)


def test_the_built_design_absorbs_spin_astrometry_and_jumps_only(tmp_path):
    years = np.linspace(0, 10, 200)
    backend = np.arange(200) % 2
    annual = (1 + years) * np.sin(2 * np.pi * years * 365.25 / 365.256363 + 1)
    rows = [f"{53000 + 365.25 * t},0,1,{b}\n" for t, b in zip(years, backend, strict=True)]
    pulsar = read(tmp_path, TOP + HEADER.strip() + ",backend\n" + "".join(rows))
    signals = np.column_stack([years**2 + annual + backend, np.sin(2 * years)])
    absorbed, kept = post_fit(signals, pulsar.dense_design(), pulsar.errors).std(axis=0)
    assert absorbed < 1e-9
    assert kept > 0.5
    assert has_note(pulsar, "no design matrix was given")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOP + ROWS, "no line names"),
        (TOP + HEADER, "no rows"),
        (HEADER + ROWS, "sky position"),
        (TOP + ROWS + HEADER + ROWS, "line 4: numbers stand above"),
        (TABLE.replace("l (us)", "l"), "line 4.*states no unit.*table_residual_unit"),
        (TABLE.replace("MJD", "days"), "line 4.*'days', which is not read"),
        (TABLE.replace("MJD", "s"), "look like MJDs"),
        (TABLE.replace("53100.25", "2453100.75"), "line 6.*MJD from"),
        (TABLE.replace("53100.25", "#N/A"), "line 6.*should be a number"),
        (TABLE.replace("53000.5", "#####"), "line 5.*should be a number"),
        (TABLE.replace("-0.25", "nan"), "line 6.*should be a number"),
        (TABLE.replace("-0.25", "1_0"), "line 6.*should be a number"),
        (TABLE.replace("-0.25", ""), "line 6.*should be a number"),
        (TABLE.replace(",0.5", ",0"), "line 6.*positive"),
        (TABLE.replace(",0.5", ""), "line 6: it has 2 values"),
        (TABLE.replace(".", ","), "line 5: it has 6 values"),
        (TABLE.replace(",", ";").replace("0.125", "1,125"), "line 5.*thousands"),
        (TABLE.replace("06:00:00", "6.0"), "line 2.*needs a unit"),
        (TABLE.replace("06:00:00", "25:00:00"), "line 2.*beyond"),
        (TOP + "mjd,toa_s," + HEADER + ROWS, "line 4.*could both be the time"),
        (TOP + "pp_dm," + HEADER + ROWS, "wideband"),
        (TOP + "psr," + HEADER + "J0030+0451,53000,0,1\nB,53001,0,1", "line 6.*one pulsar"),
    ],
    ids=range(22),
)
def test_a_bad_table_names_the_file_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"pulsar\.csv.*{message}"):
        read(tmp_path, text)


@seeded
@given(
    st.lists(st.tuples(st.floats(4e9, 6e9), st.floats(-1, 1), st.floats(1e-9, 1e-3)), min_size=1),
    st.permutations(range(3)),
    st.sampled_from([",", ";", "\t", " ", " , ", "|"]),
    st.sampled_from("eED"),
)
def test_numbers_come_back_exactly(tmp_path_factory, rows, order, delimiter, letter):
    cells = [[f"{value:.17e}".replace("e", letter) for value in row] for row in rows]
    lines = [[row[i] for i in order] for row in [["toa_s", "res_s", "err_s"], *cells]]
    pulsar = read(tmp_path_factory.getbasetemp(), TOP + "\n".join(map(delimiter.join, lines)))
    assert list(zip(pulsar.toas, pulsar.residuals, pulsar.errors, strict=True)) == rows


@seeded
@given(st.integers(0, len(TABLE)), st.integers(0, 3), st.text('01.,;:-e "#\n\t(', max_size=4))
def test_a_damaged_table_is_read_or_named(tmp_path_factory, start, length, inserted):
    text = TABLE[:start] + inserted + TABLE[start + length :]
    try:
        assert (read(tmp_path_factory.getbasetemp(), text).errors > 0).all()
    except InputError as error:
        assert "pulsar.csv" in str(error)


def test_rows_keep_their_order_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("ptalike.readers.formats.table_rows.ROWS_PER_BLOCK", 3)
    rows = "".join(f"{53050 - i},{i},1,{'b' * (i + 1)}\n" for i in range(11))
    pulsar = read(tmp_path, TOP + HEADER.strip() + ",backend\n" + rows)
    np.testing.assert_allclose(pulsar.residuals, 1e-6 * np.arange(11))
    assert list(map(len, pulsar.backends)) == list(range(1, 12))
