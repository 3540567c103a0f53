"""Par files: which package wrote one, and its lines as PINT must be given them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.includes import Line, numbered_lines
from ptalike.readers.text import parse_number, plain_exponent, read_text

NAME_KEYS = ("PSR", "PSRJ", "PSRB")
# Records of a past fit, and the phase's zero point, which the fitted offset replaces.
IDLE_KEYS = re.compile(
    r"MODE|NITS|NTOA|TRES|CHI2R?|DMRES|EPHVER|INFO|IBOOT|NPRNT|DMDATA|TZR(MJD|FRQ|SITE)|PHOFF"
    r"|START|FINISH|DM_SERIES|TIMEEPH|T2CMETHOD|DILATEFREQ|DMX(F1|F2|EP)_[0-9]+"
)
NOISE_KEYS = re.compile(
    r"(T2|DM)?(EFAC|EQUAD)[0-9]*|ECORR[0-9]*|RNAMP|RNIDX|TN(?!CHROMIDX)[A-Z0-9_]+|PLREDFREQ"
)
SELECTING_KEYS = re.compile(r"JUMP|DMJUMP|FDJUMPDM|FDJUMP[0-9]+|FD[0-9]+JUMP")
TEMPO2_MARKS = {
    "UNITS": ("TCB", "SI"),
    "BINARY": ("T2",),
    "TIMEEPH": ("IF99",),
    "DILATEFREQ": ("Y",),
}
TEMPO2_DEFAULTS = {"UNITS": "TCB", "NE_SW": "4", "PLANET_SHAPIRO": "Y", "CORRECT_TROPOSPHERE": "Y"}
TEMPO_EMULATION_DEFAULTS = {"UNITS": "TDB", "NE_SW": "9.961"}
TRUE_WORDS = ("Y", "YES", "T", "TRUE", "1")
UPPER_CASE_VALUES = ("UNITS", "CLOCK", "ECL", "PLANET_SHAPIRO", "CORRECT_TROPOSPHERE", "K96")
SEXAGESIMAL = re.compile(r"[+-]?[0-9]+(:[0-9]+){1,2}(\.[0-9]*)?")

# A key's name in PINT and whether it takes a number; None if PINT does not know the key.
Vocabulary = Callable[[str], tuple[str, bool] | None]


@dataclass
class Entry:
    line: Line
    key: str
    words: list[str]

    @property
    def is_fitted(self) -> bool:
        return self.words[1:2] in (["1"], ["2"])


@dataclass
class ParFile:
    """`entries` has every line; after `translate`, `values` and `selections` are for PINT."""

    path: Path
    entries: list[Entry]
    tempo2: bool = False
    values: dict[str, Entry] = field(default_factory=dict)
    selections: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def find(self, key: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.key == key), None)

    def word(self, key: str) -> str:
        """A key's value in upper case; "" if it is absent."""
        entry = self.values.get(key) or self.find(key)
        return entry.words[0].upper() if entry and entry.words else ""

    def set(self, key: str, value: str, fitted: bool = False) -> None:
        """A parameter that was fitted stays so."""
        earlier = self.values.get(key, Entry(Line(self.path, 0, ""), key, []))
        flag = ["1"] if fitted else earlier.words[1:2]
        self.values[key] = Entry(earlier.line, key, [value, *flag])

    @property
    def names(self) -> list[str]:
        given = [entry.words[0] for entry in self.entries if entry.key in NAME_KEYS and entry.words]
        return list(
            dict.fromkeys(re.sub(r"^[jb](?=[0-9])", lambda m: m[0].upper(), n) for n in given)
        )

    def text(self) -> str:
        entries = [*self.values.values(), *self.selections]
        return "".join(f"{entry.key} {' '.join(entry.words)}\n" for entry in entries)


def read_par(path: Path) -> ParFile:
    entries = []
    for line in numbered_lines(path):
        key, *words = re.sub(r"\s#.*", "", line.text).replace(";", " ").split()
        entries.append(Entry(line, key.upper(), words))
    par = ParFile(path, entries)
    if not par.names:
        raise InputError(f"{path}: it has no PSR or PSRJ line to name the pulsar")
    return par


def written_for(par: ParFile) -> str | None:
    """ "tempo2" or "pint" (whose defaults are TEMPO's too); None if nothing in the file tells."""
    if re.search(r"^#\s*(PINT_version|Format:\s*pint)", read_text(par.path), re.M | re.I):
        return "pint"
    if par.find("EPHVER") or any(par.word(key) in marks for key, marks in TEMPO2_MARKS.items()):
        return "tempo2"
    return "pint" if par.find("UNITS") else None


def translate(original: ParFile, package: str, vocabulary: Vocabulary) -> ParFile:
    """The file as PINT must read it for it to mean what it means to `package`."""
    entries = [Entry(entry.line, entry.key, list(entry.words)) for entry in original.entries]
    par = ParFile(original.path, entries, tempo2=package == "tempo2")
    unknown = []
    for entry in entries:
        if entry.key in NAME_KEYS or IDLE_KEYS.fullmatch(entry.key):
            continue
        if NOISE_KEYS.fullmatch(entry.key):
            par.notes.append("the par file's noise lines are not used; give a noise dictionary")
        elif SELECTING_KEYS.fullmatch(entry.key):
            par.selections.append(entry)
        elif meaning := vocabulary(entry.key):
            _add_value(par, entry, *meaning)
        elif entry.is_fitted and parse_number(entry.words[0]) is not None:
            raise entry.line.error(f"{entry.key} is fitted, but PINT does not model it")
        else:
            unknown.append(entry.key)
    if unknown:
        keys = ", ".join(dict.fromkeys(unknown))
        par.notes.append(f"par file lines that PINT does not know are left out: {keys}")
    par.set("PSR", par.names[0])
    if par.word("UNITS") == "SI":
        par.set("UNITS", "TCB")
    if par.tempo2:
        _apply_tempo2_meaning(par)
    elif not par.word("UNITS"):
        par.set("UNITS", "TDB")
        par.notes.append("the par file has no UNITS line, and is read as TDB")
    if par.word("UNITS") == "TCB":
        par.notes.append("the timing model is converted from TCB to TDB")
    _note_fixed_methods(par)
    return par


def _add_value(par: ParFile, entry: Entry, key: str, is_numeric: bool) -> None:
    if not entry.words:
        raise entry.line.error(f"{entry.key} has no value")
    if key == "SINI" and entry.words[0].upper() == "KIN":
        return  # tempo2's way to say that KIN gives the inclination
    words = entry.words
    if is_numeric:
        words = [plain_exponent(word) for word in words]
        value = parse_number(words[0])
        is_angle = key in ("RAJ", "DECJ") and SEXAGESIMAL.fullmatch(words[0])
        if not is_angle and (value is None or not math.isfinite(value)):
            raise entry.line.error(f"{entry.key} should be a number (got {words[0][:40]!r})")
        if key in ("RAJ", "DECJ") and ":" not in words[0] and len(words) > 1:
            raise entry.line.error(f"{entry.key} should be written with colons, as 12:34:56.7")
        if not key.startswith(("WAVE", "IFUNC")):  # these hold pairs; other uncertainties go
            is_fitted = entry.is_fitted or "".join(words[1:2]).upper() == "Y"
            words = [words[0], "1"] if is_fitted else words[:1]
    elif key in UPPER_CASE_VALUES:
        words = [words[0].upper()]
    earlier = par.values.get(key)
    if earlier and not _same(earlier.words[0], words[0]):
        if not par.tempo2:
            raise entry.line.error(
                f"{key} is also on line {earlier.line.number}, with another value"
            )
        par.notes.append(f"{key} is given twice; the last value is used, as in tempo2")
    elif earlier and earlier.is_fitted:
        return
    par.values[key] = Entry(entry.line, key, words)


def _same(first: str, second: str) -> bool:
    return first == second or (
        parse_number(first) is not None and parse_number(first) == parse_number(second)
    )


def _apply_tempo2_meaning(par: ParFile) -> None:
    emulates_tempo = (parse_number(par.word("EPHVER")) or 5) < 5
    defaults = TEMPO_EMULATION_DEFAULTS if emulates_tempo else TEMPO2_DEFAULTS
    missing = {key: value for key, value in defaults.items() if key not in par.values}
    for key, value in missing.items():
        par.set(key, value)
    if missing:
        listing = ", ".join(f"{key} {value}" for key, value in missing.items())
        par.notes.append(f"the par file is tempo2's, and gets its defaults: {listing}")
    if "ELONG" in par.values and "ECL" not in par.values:
        par.set("ECL", "IERS1992" if emulates_tempo else "IERS2003")
    for key in ("EPS1DOT", "EPS2DOT"):
        # Per second to tempo2, unless too large for that; always in 1e-12 per second to PINT.
        if key in par.values and abs(float(par.word(key))) <= 1e-7:
            par.set(key, repr(float(par.word(key)) * 1e12))
    for key in [key for key in par.values if re.fullmatch(r"DM([2-9]|[1-9][0-9])", key)]:
        if par.word("DM_SERIES") == "POLY":
            par.set(key, repr(float(par.word(key)) * math.factorial(int(key[2:]))))
        elif not par.word("DM_SERIES") and float(par.word(key)) and not par.values[key].is_fitted:
            par.notes.append(
                "DM2 and above are read as a Taylor series; for a file from tempo2 before "
                "mid-2020, add the line DM_SERIES POLY"
            )


def _note_fixed_methods(par: ParFile) -> None:
    asked = {
        "TIMEEPH": par.word("TIMEEPH") not in ("", "FB90"),
        "T2CMETHOD": par.word("T2CMETHOD") not in ("", "IAU2000B"),
        "DILATEFREQ": par.word("DILATEFREQ") in TRUE_WORDS,
    }
    if any(asked.values()) or (par.tempo2 and not par.word("TIMEEPH")):
        par.notes.append(
            "PINT's TIMEEPH FB90, T2CMETHOD IAU2000B and DILATEFREQ N replace the par file's own"
        )
