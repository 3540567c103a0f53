"""Names and paths that the NetCDF library would refuse or misread."""

import hashlib
import os
import re
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

GIVEN_NAME = "given_name"
LONGEST_NAME_BYTES = 255
LEGAL_NAME = re.compile(r"[\w\x80-\U0010ffff][^/\x00-\x1f\x7f]*(?<! )", re.ASCII)
# The library turns a backslash into a slash, and takes only paths that are valid UTF-8.
MISREAD_IN_PATH = re.compile(r"[\\\ud800-\udfff]")


def with_legal_names(dataset: xr.Dataset) -> xr.Dataset:
    """Rename each variable that NetCDF cannot hold. An attribute keeps the name it was given."""
    legal = {name: _stand_in(str(name)) for name in dataset.variables if not _is_legal(str(name))}
    if not legal:
        return dataset
    renamed = dataset.rename(legal).copy()
    for name, stand_in in legal.items():
        renamed[stand_in].attrs[GIVEN_NAME] = name
    return renamed


def with_given_names(dataset: xr.Dataset) -> xr.Dataset:
    """Undo `with_legal_names`, on a dataset that was just opened."""
    variables = dataset.variables.items()
    given = {name: own.attrs.pop(GIVEN_NAME) for name, own in variables if GIVEN_NAME in own.attrs}
    return dataset.rename(given) if given else dataset


def _is_legal(name: str) -> bool:
    return (
        LEGAL_NAME.fullmatch(name) is not None
        and len(name.encode()) <= LONGEST_NAME_BYTES
        and unicodedata.is_normalized("NFC", name)  # the library would normalise it
    )


def _stand_in(name: str) -> str:
    plain = re.sub(r"\W", "_", name, flags=re.ASCII)[:100]
    return f"{plain}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@contextmanager
def plain_path(path: str | Path) -> Iterator[str]:
    """A path to the same file that the library reads as it is written: if need be, a link."""
    real = os.path.realpath(path)
    if not MISREAD_IN_PATH.search(real):
        yield real
        return
    place = "/tmp" if MISREAD_IN_PATH.search(tempfile.gettempdir()) else None
    with tempfile.TemporaryDirectory(dir=place) as folder:
        link = Path(folder) / "link.nc"
        link.symlink_to(real)
        yield str(link)
