import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from toy_arrays import HARMONICS, uneven_array, with_every_noise

import ptalike
from ptalike import InputError
from ptalike.labels import labelled
from ptalike.solvers.array import project_array
from ptalike.storage.array_file import (
    pulsar_key,
    read_stored_array,
    read_stored_pulsar,
    write_array,
)
from ptalike.storage.netcdf import FORMAT_VERSION, read_dataset, write_dataset

NUMBERS = xr.Dataset({"x": labelled("i", np.arange(5000.0), "numbers")})


def test_an_array_and_each_pulsar_come_back_whole(tmp_path):
    array, path = with_every_noise(uneven_array()), tmp_path / "array.nc"
    write_array(array, path, {})
    before, after = (project_array(a, HARMONICS) for a in (array, read_stored_array(path)))
    np.testing.assert_array_equal(before.data, after.data)
    np.testing.assert_array_equal(before.padded_basis, after.padded_basis)
    key = pulsar_key(array.pulsars[2], array.span)
    assert pulsar_key(*read_stored_pulsar(path, key)) == key


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_a_result_records_what_made_it(tmp_path):
    ptalike.calibrate(uneven_array(), harmonics=6, realisations=3, seed=7, out=tmp_path / "é '.nc")
    result = ptalike.load_result(tmp_path / "é '.nc")
    assert result.attrs["format_version"] == FORMAT_VERSION
    assert (result.attrs["ptalike_version"], result.attrs["seed"]) == (ptalike.__version__, 7)
    assert json.loads(result.attrs["settings"])["spectrum"]["harmonics"] == 6
    assert all({"units", "long_name"} <= v.attrs.keys() for v in result.variables.values())


def test_a_nan_is_not_written_and_the_old_file_stays(tmp_path):
    path = tmp_path / "result.nc"
    write_dataset(NUMBERS, path)
    with pytest.raises(ValueError, match="holds a NaN"):
        write_dataset(NUMBERS.where(NUMBERS["x"] > 0), path)
    assert read_dataset(path).equals(NUMBERS)


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(TypeError):
        write_dataset(NUMBERS, tmp_path / "result.nc", {"late": NUMBERS.assign_attrs(bad={})})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-9000] + b"\xff" + b[-8999:]],
    ids=["truncated", "empty", "one byte changed"],
)
def test_a_damaged_file_is_named(tmp_path, damage):
    path = tmp_path / "result.nc"
    write_dataset(NUMBERS, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"result\.nc: truncated, damaged"):
        read_dataset(path)


@pytest.mark.parametrize(
    ("attributes", "cause"), [({}, "not a ptalike file"), ({"format_version": 99}, "upgrade")]
)
def test_other_files_are_refused(tmp_path, attributes, cause):
    NUMBERS.assign_attrs(attributes).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(InputError, match=cause):
        ptalike.load_result(tmp_path / "other.nc")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_file_of_every_format_opens_whole(version):
    path = Path(__file__).with_name(f"search_format_{version}.nc")
    stored, result = xr.load_dataset(path, engine="netcdf4"), ptalike.load_result(path)
    assert stored.attrs["format_version"] == version
    assert result[list(stored.variables)].equals(stored)
    assert all(axes.has_data() for axes in ptalike.figures(result)[""].axes)
