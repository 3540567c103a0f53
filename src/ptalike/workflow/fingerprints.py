"""Digests of code and data. Snakemake sees no change in imported code, and goes by dates."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ptalike.errors import InputError
from ptalike.workflow import FOLDER

PACKAGE = FOLDER.parent
IMPORT = re.compile(r"^\s*from ptalike\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# Modules that load others by name.
LOADS_ITS_FOLDER = {PACKAGE / "plots" / "results.py"}
# A new version number alone changes no result.
IGNORED = {PACKAGE / "version.py"}


@cache
def code_fingerprint(*scripts: str) -> str:
    """A digest of the named scripts, and of every ptalike module that they reach."""
    return files_digest(sorted(code_files(*scripts)))[:16]


def code_files(*scripts: str) -> set[Path]:
    found: set[Path] = set()
    waiting = [FOLDER / "scripts" / f"{script}.py" for script in scripts]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imports(file)
    return found - IGNORED


@cache
def _imports(file: Path) -> list[Path]:
    imported = list(file.parent.glob("*.py")) if file in LOADS_ITS_FOLDER else []
    for module, names in IMPORT.findall(file.read_text(encoding="utf-8")):
        path = PACKAGE.joinpath(*module.split("."))
        imported += [
            path.with_suffix(".py"),
            *(path / f"{n}.py" for n in re.findall(r"\w+", names)),
        ]
    return [path for path in imported if path.is_file()]


def files_digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(map(_file_digest, files))).hexdigest()


@cache
def _file_digest(file: Path) -> bytes:
    try:
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").digest()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None
