"""TOAs that pint_pal has rejected, and columns that no reader uses."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather
from readers.samples import assert_same_pulsar, has_note, plain_pulsar, write
from readers.test_conversion import DELAYS_US, OFFLINE, PAR, assert_delays, convert, tim_text

from ptalike import InputError, read_array
from ptalike.readers.formats.feather import read_feather, write_feather
from ptalike.readers.formats.objects import from_object
from ptalike.readers.formats.table import read_table
from ptalike.readers.timing.tim_file import read_tim

KEEP = OFFLINE.model_copy(update={"keep_cut_toas": True})


@pytest.mark.parametrize("flag", ["-cut snr", "-CUT"])
def test_a_cut_toa_is_as_if_its_line_were_removed(tmp_path, flag):
    lines = tim_text().split("\n")
    marked = "\n".join([*lines[:3], f"{lines[3]} {flag}", *lines[4:]])
    pulsar = convert(tmp_path, PAR, marked)
    assert_same_pulsar(pulsar, convert(tmp_path, PAR, "\n".join(lines[:3] + lines[4:])))
    assert_delays(pulsar, np.delete(DELAYS_US, 2))
    assert has_note(pulsar, "left out (1 of 6); keep_cut_toas")
    assert_delays(convert(tmp_path, PAR, marked, KEEP.timing_settings()))


def test_a_cut_toa_may_have_no_error_and_passes_on_its_pulse_shift(tmp_path):
    text = "FORMAT 1\n a 1400 55000 0 ao -cut snr -pnadd 1\n b 1400 55001 1 ao -pnadd 2\n"
    (toa,) = read_tim(write(tmp_path / "p.tim", text), True).toas
    assert toa.flag_sum("pnadd") == 3
    with pytest.raises(InputError, match="every TOA has a -cut flag"):
        read_tim(write(tmp_path / "p.tim", text.replace("-pnadd 2", "-cut dmx")), True)


def test_files_and_objects_made_from_such_a_tim_file_lose_the_same_toas(tmp_path):
    given, is_cut = plain_pulsar(), np.arange(60) % 10 == 3
    given.flags = {"cut": np.where(is_cut, "snr", "")}
    given.Mmat = np.column_stack([given.Mmat, is_cut])  # a jump of the cut TOAs alone
    write_feather(from_object(given), tmp_path / "p.feather")
    for data in given, tmp_path / "p.feather":
        (pulsar,) = read_array(data)
        np.testing.assert_array_equal(pulsar.residuals, given.residuals[~is_cut])
        np.testing.assert_array_equal(pulsar.dense_design(), given.Mmat[~is_cut, :3])
        assert has_note(pulsar, "left out (6 of 60)")
        assert read_array(data, keep_cut_toas=True).pulsars[0].n_toas == 60


def test_a_feather_files_unused_columns_are_named(tmp_path):
    path = tmp_path / "p.feather"
    write_feather(from_object(plain_pulsar()), path)
    assert not read_feather(path).notes
    table = feather.read_table(path, memory_map=False).append_column("weight", pa.repeat(1.0, 60))
    feather.write_feather(table, path)
    assert read_feather(path).notes == ("table columns that are not used: weight",)


@pytest.mark.parametrize(("cell", "is_named"), [("7", True), ("", False)])
def test_a_plain_tables_column_with_no_heading_is_named(tmp_path, cell, is_named):
    rows = "".join(f"{55000 + 50 * i},{cell},0.5,1,10,20\n" for i in range(20))
    header = "time (MJD),,residual (us),error (us),ra (deg),dec (deg)\n"
    pulsar = read_table(write(tmp_path / "p.csv", header + rows), OFFLINE)
    assert has_note(pulsar, "not used: column 2") == is_named
