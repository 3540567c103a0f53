"""Digests of code and data. Snakemake sees no change in imported code, and goes by dates."""

import ast
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from ptalike.digests import PACKAGE
from ptalike.stages.contents import Contents
from ptalike.workflow import FOLDER
from ptalike.workflow.directory_lock import STATE

CONTENTS = Contents(STATE / "user_files")
# A new version number alone changes no result.
IGNORED = {PACKAGE / "version.py"}


@cache
def code_fingerprint(*sources: str) -> str:
    """A digest of the named scripts or `ptalike.` modules, and of every module that they reach."""
    return CONTENTS.of_files(sorted(code_files(*sources)))[:16]


def code_files(*sources: str) -> set[Path]:
    found: set[Path] = set()
    waiting = [_file_of(name) or FOLDER / "scripts" / f"{name}.py" for name in sources]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imports(file)
    return found - IGNORED


@cache
def _imports(file: Path) -> list[Path]:
    package = ".".join(file.parent.relative_to(PACKAGE.parent).parts)
    return list(filter(None, imported_files(file.read_text(encoding="utf-8"), package)))


def imported_files(source: str, package: str) -> Iterator[Path | None]:
    """The file behind each import in a module of `package`; None for another project's."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names):
                yield from (_file_of(alias.name) for alias in names)
            case ast.ImportFrom(module, names, level):
                origin = resolve_name("." * level + (module or ""), package)
                yield from (_file_of(f"{origin}.{a.name}") or _file_of(origin) for a in names)
            # A module that lists a folder may load any file in it.
            case ast.Call(ast.Name("module_names"), [ast.Constant(str(folder))]):
                yield from PACKAGE.joinpath(*folder.split(".")).glob("*.py")


@cache
def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    path = PACKAGE.joinpath(*parts)
    candidates = (path / "__init__.py", path.with_suffix(".py")) if top == PACKAGE.name else ()
    return next((file for file in candidates if file.is_file()), None)
