"""Par files: their lines, which package wrote them, and which lines have been used."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ptalike.errors import InputError
from ptalike.readers.includes import Line, numbered_lines
from ptalike.readers.text import parse_number, plain_exponent, read_text
from ptalike.readers.timing import keys

TRUE_WORDS = ("Y", "YES", "T", "TRUE")


@dataclass(eq=False)
class Entry:
    """One line. `key` is in upper case, with aliases resolved."""

    line: Line
    key: str
    words: list[str]

    @property
    def name(self) -> str:
        """The key as the file spells it."""
        return "".join(self.line.words[:1]).upper() or self.key

    @property
    def is_fitted(self) -> bool:
        return "".join(self.words[1:2]).upper() in ("1", "2", "Y")

    def number(self, place: int = 0) -> np.longdouble:
        if len(self.words) <= place:
            raise self.line.error(f"{self.name} has {'too few values' if place else 'no value'}")
        word = self.words[place]
        value = parse_number(word)
        if value is None or not math.isfinite(value):
            raise self.line.error(f"{self.name} should be a number (got {word[:40]!r})")
        return np.longdouble(plain_exponent(word))

    def require(self, other: "Entry | None", name: str) -> "Entry":
        if other is None:
            raise self.line.error(f"{self.name} needs {name}, which is missing")
        return other


def entry_of(line: Line) -> Entry:
    key, *words = re.sub(r"\s#.*", "", line.text).replace(";", " ").split()
    return Entry(line, keys.resolve_alias(key.upper()), words)


class Par:
    """A par file read with one package's meaning.

    Asking for a line marks it as used, so that `refuse_unused` can name whatever no part of the
    timing model asked for. Only `peek` and `has` leave no mark.
    """

    def __init__(self, path: Path, package: str | None = None) -> None:
        self.path = path
        self.notes: list[str] = []
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._used: set[str] = set()
        for entry in map(entry_of, numbered_lines(path)):
            self._entries[entry.key].append(entry)
        given = [entry.words[0] for entry in self.every("PSR[JB]?") if entry.words]
        if not given:
            raise InputError(f"{path}: it has no PSR or PSRJ line to name the pulsar")
        self.names = list(
            dict.fromkeys(re.sub(r"^[jb](?=[0-9])", lambda m: m[0].upper(), n) for n in given)
        )
        header = re.findall(r"^#\s*(PINT_version|Format):?\s*(\S*)", read_text(path), re.M | re.I)
        stamps = {key.lower(): value.lower() for key, value in header}
        self.is_stamped = "pint_version" in stamps or stamps.get("format") == "pint"
        self.stamped_format = stamps.get("format") if self.is_stamped else None
        self.package = package or self._evident_package()
        self.tempo2 = self.package == "tempo2"

    def _evident_package(self) -> str | None:
        """ "tempo2" or "pint" (whose defaults are TEMPO's too); None if nothing tells."""
        if self.is_stamped:
            return "pint"
        if any(map(keys.ONLY_IN_TEMPO2.fullmatch, self._entries)) or any(
            self.peek(key) in marks for key, marks in keys.TEMPO2_VALUES.items()
        ):
            return "tempo2"
        return "pint" if self.has("UNITS") else None

    def has(self, key: str) -> bool:
        return key in self._entries

    def peek(self, key: str) -> str:
        return "".join(self._entries[key][-1].words[:1]).upper() if self.has(key) else ""

    def every(self, pattern: str) -> list[Entry]:
        """All lines whose key matches, repeats included, in the file's order."""
        matching = list(filter(re.compile(pattern).fullmatch, self._entries))
        self._used.update(matching)
        found = [entry for key in matching for entry in self._entries[key]]
        return sorted(found, key=lambda entry: (entry.line.visit, entry.line.number))

    def get(self, key: str) -> Entry | None:
        """The one line that counts for a key."""
        if not self.has(key):
            return None
        self._used.add(key)
        *earlier, last = self._entries[key]
        differing = [entry for entry in earlier if _first_value(entry) != _first_value(last)]
        if not differing:
            return next((entry for entry in earlier if entry.is_fitted), last)
        if not self.tempo2:
            raise last.line.error(
                f"{last.name} is also on line {differing[0].line.number}, with another value"
            )
        self.notes.append(f"{last.name} is given twice; the last value is used, as in tempo2")
        return last

    def matching(self, pattern: str) -> list[Entry]:
        """The line that counts for each key that matches."""
        found = dict.fromkeys(entry.key for entry in self.every(pattern))
        return [entry for entry in map(self.get, found) if entry]

    def series(self, prefix: str) -> dict[int, Entry]:
        """Numbered lines such as DMX_0001 by their number, which may have gaps."""
        found = {int(e.key[len(prefix) :]): e for e in self.matching(f"{prefix}[0-9]{{1,6}}")}
        return dict(sorted(found.items()))

    def word(self, key: str) -> str:
        """A key's value in upper case; "" if it is absent."""
        entry = self.get(key)
        if entry and not entry.words:
            raise entry.line.error(f"{entry.name} has no value")
        return entry.words[0].upper() if entry else ""

    def number(self, key: str, default: float | np.longdouble = 0.0) -> np.longdouble:
        entry = self.get(key)
        return entry.number() if entry else np.longdouble(default)

    def is_on(self, key: str) -> bool:
        word = self.word(key)
        if self.tempo2:  # it reads one letter, so the -1 that it sometimes writes means no
            return word[:1] in ("1", "Y")
        return word in TRUE_WORDS or bool(parse_number(word))

    def set(self, key: str, value: object, fitted: bool | None = None) -> None:
        """Add or replace a line. By default a parameter that was fitted stays so."""
        earlier = self._entries[key][-1] if self.has(key) else None
        if fitted is None:
            fitted = bool(earlier and earlier.is_fitted)
        line = earlier.line if earlier else Line(self.path, 0, "")
        self._entries[key] = [Entry(line, key, [str(value), str(int(fitted))])]

    def remove(self, key: str) -> None:
        self._entries.pop(key, None)

    def unused(self) -> list[Entry]:
        """The last line of each key that nothing has asked for, and that could matter."""
        return [
            entries[-1]
            for key, entries in self._entries.items()
            if key not in self._used and not keys.IDLE.fullmatch(key)
        ]

    def refuse_unused(self) -> None:
        first_used = min(e.line.number for e in self.every("PSR[JB]?"))
        refused = []
        for entry in self.unused():
            value = parse_number("".join(entry.words[:1]))
            is_title = value is None and entry.line.number < first_used and not entry.line.visit
            if is_title or (self.tempo2 and keys.TEMPO2_COMMENT.match(entry.line.text.lstrip())):
                text = " ".join(entry.line.words)[:60]
                self.notes.append(f"the par file's line {text!r} is taken as a comment")
            elif value == 0 and not entry.is_fitted and keys.IDLE_AT_ZERO.fullmatch(entry.key):
                self.notes.append(f"{entry.name} is not modelled, and is zero")
            else:
                refused.append(entry)
        if refused:
            names = ", ".join(entry.name for entry in refused[:12])
            raise refused[0].line.error(
                f"{names}: not modelled in a file for {'tempo2' if self.tempo2 else 'PINT'}; "
                "comment out what delays no pulse, or check timing_package"
            )


def _first_value(entry: Entry) -> object:
    word = "".join(entry.words[:1]).upper()
    return word if parse_number(word) is None else np.longdouble(plain_exponent(word))
