"""Writes that leave a whole file or none."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ptalike.errors import InputError

NEARLY_FULL_BYTES = 1 << 20
LONGEST_KEPT_NAME = 200
NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` if the block succeeds."""
    path = Path(path)
    # Absolute, since libraries would take a leading ~ for the home folder.
    partial = path.absolute().with_name(f".{_shortened(path.name)}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # HDF5 reports every failure to create a file as "permission denied"; this names it.
        partial.touch()
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot write: {_cause(error, path.parent)}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _shortened(name: str) -> str:
    """Leave room for the temporary name's additions."""
    encoded = os.fsencode(name)
    return name if len(encoded) <= LONGEST_KEPT_NAME else hashlib.sha256(encoded).hexdigest()


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def require_writable(path: Path) -> None:
    """Fail now if `path` could not be written later."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent) as probe:
            probe.write(b"0")
            probe.flush()
    except OSError as error:
        folder = path.parent.absolute()
        raise InputError(f"{folder}: cannot write here: {_cause(error, folder)}") from error


def require_result_path(path: Path) -> None:
    """As `require_writable`; and a slip of the hand must not overwrite a data file."""
    try:
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    if exists and (path.is_dir() or path.suffix.lower() not in NETCDF_SUFFIXES):
        raise InputError(f"{path}: exists and is not a .nc file; it will not be overwritten")
    require_writable(path)


def require_apart(result: Path, folder: Path) -> None:
    """Making a folder at or below a result's own path would leave no place for the result."""
    if folder.resolve().is_relative_to(result.resolve()):
        raise InputError(f"{folder}: the result is to be written at {result}; name another folder")


def _cause(error: Exception, folder: Path) -> str:
    # netCDF reports a full disk only as "HDF error".
    if os.access(folder, os.F_OK) and shutil.disk_usage(folder).free < NEARLY_FULL_BYTES:
        return "the disk is full"
    return getattr(error, "strerror", None) or str(error)
