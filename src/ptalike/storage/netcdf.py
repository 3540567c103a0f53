"""Write and read NetCDF files that are whole, labelled and versioned."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.atomic import atomic_path
from ptalike.errors import InputError
from ptalike.labels import is_labelled, with_verdict
from ptalike.storage.names import plain_path, with_given_names, with_legal_names
from ptalike.version import __version__

# Each file has one writer and appears by a rename, so locks add nothing; and they fail on some
# shared file systems. HDF5 reads this when it loads, which xarray puts off until the first file.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

FORMAT_VERSION = 1
COMPRESS_ABOVE_BYTES = 1 << 16


def write_dataset(
    dataset: xr.Dataset, path: str | Path, groups: Mapping[str, xr.Dataset] | None = None
) -> None:
    """Write all of it or nothing. A NaN is allowed only where `missing_means` explains it."""
    stamped = with_verdict(dataset).assign_attrs(
        format_version=FORMAT_VERSION, ptalike_version=__version__
    )
    if "command" in stamped.attrs:  # it may name files in bytes that are not UTF-8
        stamped.attrs["command"] = stamped.attrs["command"].encode(errors="replace").decode()
    parts = {"": stamped, **(groups or {})}
    for part in parts.values():
        _check_variables(part, path)
    with atomic_path(path) as partial, plain_path(partial) as plain:
        for group, given in parts.items():
            part = with_legal_names(given)
            part.drop_encoding().to_netcdf(
                plain,
                mode="a" if group else "w",
                group=group or None,
                engine="netcdf4",
                encoding={name: _encoding(variable) for name, variable in part.variables.items()},
            )


def load_result(path: str | Path) -> xr.Dataset:
    """A result that this or any earlier release stored."""
    return read_dataset(path)


def read_dataset(path: str | Path, group: str | None = None) -> xr.Dataset:
    """Load a ptalike file, or one group of it, and close it."""
    with opened(path) as root:
        if group is None:
            return root.load()
        with _open_group(path, group) as part:
            return part.load()


def group_names(path: str | Path) -> list[str]:
    import netCDF4

    with plain_path(path) as plain, netCDF4.Dataset(plain) as root:
        return list(root.groups)


@contextmanager
def opened(path: str | Path) -> Iterator[xr.Dataset]:
    """A ptalike file, from which only the values in use are read."""
    try:
        with _open_group(path, None) as root:
            _check_version(root, path)
            yield root
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except PermissionError:
        raise InputError(f"{path}: permission denied") from None
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path}: truncated, damaged or not NetCDF; if a run wrote it, delete it and run again"
        ) from error


@contextmanager
def _open_group(path: str | Path, group: str | None) -> Iterator[xr.Dataset]:
    with (
        plain_path(path if Path(path).exists() else os.path.expanduser(path)) as plain,  # noqa: PTH111
        xr.open_dataset(plain, engine="netcdf4", group=group, decode_timedelta=False) as dataset,
    ):
        yield with_given_names(dataset)


def _check_version(dataset: xr.Dataset, path: str | Path) -> None:
    version = dataset.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise InputError(f"{path}: not a ptalike file (it has no format_version)")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than {FORMAT_VERSION}; upgrade ptalike"
        )


def _check_variables(dataset: xr.Dataset, path: str | Path) -> None:
    for name, variable in dataset.variables.items():
        if not is_labelled(variable):
            raise ValueError(f"{path}: {name} lacks units or long_name")
        explained = "missing_means" in variable.attrs
        if variable.dtype.kind == "f" and not explained and np.isnan(variable.values).any():
            raise ValueError(f"{path}: {name} holds a NaN")


def _encoding(variable: xr.Variable) -> dict[str, object]:
    if variable.dtype.kind not in "fiub" or variable.size == 0 or variable.ndim == 0:
        return {}
    # Padding and flags shrink a lot; random numbers do not. The checksum exposes a damaged file.
    shrinks = variable.dtype.kind != "f" or "missing_means" in variable.attrs
    if shrinks and variable.nbytes > COMPRESS_ABOVE_BYTES:
        return {"fletcher32": True, "zlib": True, "complevel": 1}
    return {"fletcher32": True}
