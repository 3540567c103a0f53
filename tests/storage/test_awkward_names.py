"""Any path holds a result, and any name is a variable's."""

import os
from pathlib import Path

import pytest
import xarray as xr

from ptalike.labels import labelled
from ptalike.storage.netcdf import group_names, read_dataset, write_dataset


def dataset(*names):
    return xr.Dataset({name: labelled("x", [i, 2.0], "a value") for i, name in enumerate(names)})


@pytest.mark.parametrize(
    "name",
    [
        "a\\b.nc",
        "a\\b/c.nc",
        "~/a.nc",
        "link/../a.nc",
        "c:/a#mode=zarr.nc",
        os.fsdecode(b"\xe9t\xe9.nc"),
        "n" * 250 + ".nc",
    ],
    ids=lambda name: ascii(name[:20]),
)
def test_a_result_is_where_its_path_says(tmp_path, monkeypatch, name):
    for folder in ("home", "a/deep"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "link").symlink_to("a/deep")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    write_dataset(dataset("v").assign_attrs(command=name), name, {"posterior": dataset("w")})
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [Path(name).resolve()]
    assert read_dataset(name).equals(dataset("v"))
    assert group_names(name) == ["posterior"]
    assert read_dataset(name, "posterior").equals(dataset("w"))


def test_names_that_netcdf_refuses_come_back_as_given(tmp_path):
    names = ("a/b", "a_b", "a//b", r"$\frac$", " a", "a ", "a\tb", "e\u0301", "é", "n" * 300)
    given = dataset(*names).rename(x="x/y").assign_coords({"x/y": labelled("x/y", [1, 2], "key")})
    write_dataset(given, tmp_path / "a.nc", {"posterior": given})
    assert read_dataset(tmp_path / "a.nc").drop_attrs(deep=False).identical(given)
    assert read_dataset(tmp_path / "a.nc", "posterior").identical(given)
    assert {"a_b", "é"} <= set(xr.load_dataset(tmp_path / "a.nc"))
