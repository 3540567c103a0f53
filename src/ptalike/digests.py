"""Digests of text, of files and of ptalike's own code."""

import hashlib
from functools import cache
from pathlib import Path

from ptalike.errors import InputError

PACKAGE = Path(__file__).parent


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()


def file_digest(file: Path) -> str:
    """A folder, such as one of noise draws, counts by the NetCDF files in it."""
    if file.is_dir():
        return text_digest(
            " ".join(f"{f.name} {file_digest(f)}" for f in sorted(file.glob("*.nc")))
        )
    try:
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None


@cache
def package_digest() -> str:
    """Of all of ptalike's code."""
    return text_digest(" ".join(map(file_digest, sorted(PACKAGE.rglob("*.py")))))
