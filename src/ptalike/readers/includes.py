"""Par and tim files as numbered lines, with their INCLUDE lines followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ptalike.errors import InputError
from ptalike.readers.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDED_FILES
from ptalike.readers.text import read_text

FLOW_LINE = re.compile(r"^[ \t]*(?:INCLUDE|SKIP|NOSKIP|END)(?:[ \t;].*)?$", re.I | re.M)


class Line(NamedTuple):
    """`visit` counts the files opened so far, and so tells two inclusions of one file apart."""

    path: Path
    number: int
    text: str
    visit: int = 0

    @property
    def words(self) -> list[str]:
        return self.text.replace(";", " ").split()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")


def numbered_lines(path: Path) -> Iterator[Line]:
    """Every line that counts: none that is blank, a comment, skipped, or after an END."""
    return _Walk(path, flow_only=False).lines(path, ())


def included_files(path: Path) -> tuple[Path, ...]:
    """The files that `path` includes, at any depth. Only the lines that steer are looked at."""
    walk = _Walk(path, flow_only=True)
    for _ in walk.lines(path, ()):
        pass
    return tuple(dict.fromkeys(walk.included))


class _Walk:
    def __init__(self, top: Path, flow_only: bool) -> None:
        self.top = top
        self.flow_only = flow_only
        self.included: list[Path] = []

    def lines(self, path: Path, parents: tuple[Path, ...]) -> Iterator[Line]:
        skipping = False
        for line in self._candidates(path):
            words = line.text.replace(";", " ").split(None, 1)
            if not words or words[0].startswith("#") or words[0] in ("C", "c", "CC"):
                continue
            command = words[0].upper()
            if command in ("SKIP", "NOSKIP"):
                skipping = command == "SKIP"
            elif skipping:
                continue
            elif command == "END":
                return
            elif command == "INCLUDE":
                chain = (*parents, path.resolve())
                yield from self.lines(self._target(line, chain), chain)
            else:
                yield line

    def _candidates(self, path: Path) -> Iterator[Line]:
        text, visit = read_text(path), len(self.included)
        if not self.flow_only:
            for number, content in enumerate(text.split("\n"), 1):
                yield Line(path, number, content, visit)
            return
        number, counted_to = 1, 0
        for found in FLOW_LINE.finditer(text):
            number += text.count("\n", counted_to, found.start())
            counted_to = found.start()
            yield Line(path, number, found.group())

    def _target(self, line: Line, chain: tuple[Path, ...]) -> Path:
        name = re.sub(r"\s#.*", "", line.text.strip()[len("INCLUDE") :]).strip(" \t;\"'")
        if not name:
            raise line.error("INCLUDE names no file")
        relative = Path(name.replace("\\", "/"))
        # PINT looks beside the including file; tempo2 users also write paths from the top file.
        places = [line.path.parent / relative, self.top.parent / relative]
        target = next((place for place in places if place.is_file()), None)
        if target is None:
            raise line.error(f"INCLUDE {name}: no such file")
        if target.resolve() in chain:
            raise line.error(f"INCLUDE {name} makes a cycle")
        if len(chain) > MAX_INCLUDE_DEPTH:
            raise line.error(f"INCLUDE lines are nested more than {MAX_INCLUDE_DEPTH} deep")
        self.included.append(target)
        if len(self.included) > MAX_INCLUDED_FILES:
            raise line.error(f"more than {MAX_INCLUDED_FILES:,} files are included; join some")
        return target
