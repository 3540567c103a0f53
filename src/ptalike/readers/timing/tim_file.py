"""Tim files: their TOAs, with every command applied as the file's own package would."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.readers.flags import ALL_CUT, CUT_FLAG, cut_note
from ptalike.readers.includes import Line, numbered_lines
from ptalike.readers.limits import PLAUSIBLE_MJD
from ptalike.readers.text import parse_number, plain_exponent
from ptalike.readers.timing.par_file import Entry, entry_of

PINT_BYTES_PER_TOA = 20_000
LINES_BETWEEN_MEMORY_CHECKS = 1000
ADDED_COMMANDS = ("TIME", "PHASE")
SET_COMMANDS = ("EFAC", "EQUAD", "SIGMA", "ESET", "EFLOOR", "EMIN", "EMAX", "FMIN", "FMAX")
NOISE_COMMANDS = ("T2EFAC", "T2EQUAD", "GLOBAL_EFAC")
IDLE_COMMANDS = ("MODE", "PROFILE_DIR", "TRACK")
COMMANDS = {*ADDED_COMMANDS, *SET_COMMANDS, *NOISE_COMMANDS, *IDLE_COMMANDS}
COMMANDS |= {"FORMAT", "JUMP", "INFO"}
FLAG_NAME = re.compile(r"-+[A-Za-z_]")
HOLDS_AN_MJD = re.compile(r"(?<![0-9.])[3-9][0-9]{4}[.,][0-9]")


@dataclass(slots=True)
class Toa:
    """One TOA. `mjd` is text, to keep its digits. A flag may be repeated, so each has a list.

    `added_turns` count before the nearest pulse is chosen, and `whole_turns` after.
    """

    line: Line
    name: str
    frequency_mhz: float
    mjd: str
    error_us: float
    site: str
    flags: dict[str, list[str]] = field(default_factory=dict)
    offset_seconds: float = 0.0
    added_turns: float = 0.0
    whole_turns: int = 0
    jump_block: int = 0
    is_cut: bool = False

    def flag(self, name: str) -> str:
        return self.flags.get(name, [""])[-1]

    def flag_sum(self, name: str) -> float:
        return sum(_number(self.line, word, f"flag -{name}") for word in self.flags.get(name, ()))


class Tim(NamedTuple):
    """The TOAs are in file order."""

    toas: list[Toa]
    notes: list[str]
    noise_lines: list[Entry]


def read_tim(path: Path, tempo2: bool, keep_cut: bool = False) -> Tim:
    reader = _Reader(tempo2)
    for count, line in enumerate(numbered_lines(path), 1):
        reader.read(line)
        if count % LINES_BETWEEN_MEMORY_CHECKS == 0:
            require_memory(
                PINT_BYTES_PER_TOA * len(reader.toas),
                f"{path}: converting its first {len(reader.toas):,} TOAs",
                "average the TOAs, or give fewer",
            )
    if not reader.toas:
        raise InputError(f"{path}: it holds no TOAs")
    notes = list(dict.fromkeys(reader.notes))
    for after, turns in reader.phase_steps:
        for toa in reader.toas:
            toa.whole_turns += turns * (Decimal(toa.mjd) > after)
    toas = reader.toas if keep_cut else _without_cut(reader.toas)
    if not toas:
        raise InputError(f"{path}: {ALL_CUT}")
    if n_cut := len(reader.toas) - len(toas):
        notes.append(cut_note(n_cut, len(reader.toas)))
    if bad := next((toa for toa in toas if toa.error_us <= 0), None):
        raise bad.line.error(f"the TOA's error is {bad.error_us:g}, and should be positive")
    distinct = {(toa.mjd, toa.frequency_mhz, toa.site, toa.name) for toa in toas}
    if len(distinct) < len(toas):
        notes.append("the tim file repeats some TOAs exactly; each copy is used")
    return Tim(toas, notes, reader.noise_lines)


def _without_cut(toas: list[Toa]) -> list[Toa]:
    """A -pnadd shifts all later pulse numbers, so that of a cut TOA passes to the next one kept."""
    kept: list[Toa] = []
    shifts: list[str] = []
    for toa in toas:
        shifts += toa.flags.get("pnadd", ())
        if not toa.is_cut:
            if shifts:
                toa.flags["pnadd"], shifts = shifts, []
            kept.append(toa)
    return kept


class _Reader:
    def __init__(self, tempo2: bool) -> None:
        self.tempo2 = tempo2
        self.toas: list[Toa] = []
        self.notes: list[str] = []
        self.states: dict[int, dict[str, float]] = defaultdict(dict)
        self.free_format: set[int] = set()
        self.past_title: set[int] = set()
        self.n_jumps = 0
        self.info = ""
        self.noise_lines: list[Entry] = []
        self.phase_steps: list[tuple[Decimal, int]] = []

    def read(self, line: Line) -> None:
        words = re.sub(r"\s#(\s.*)?$", "", line.text).replace(";", " ").split()
        # tempo2 starts each file afresh; PINT carries its commands into and out of an INCLUDE.
        state = self.states[line.visit if self.tempo2 else 0]
        is_toa = len(words) >= 3 and bool(HOLDS_AN_MJD.search(line.text))
        if words[0].upper() in COMMANDS and not is_toa:
            self._command(line, words, state)
        elif self.tempo2 and line.text[0] in "CI" and line.visit in self.free_format:
            if is_toa:
                self.notes.append("TOA lines that begin with C or I are left out, as in tempo2")
        elif is_toa or line.visit in self.past_title or _is_mostly_numbers(words[:5]):
            toa = None if line.visit in self.free_format else _fixed_format(line)
            self._add(toa or _free_format(line, words), state)
            self.past_title.add(line.visit)
        else:
            self.notes.append(f"the tim file's line {line.text.strip()[:60]!r} is taken as a title")

    def _command(self, line: Line, words: list[str], state: dict[str, float]) -> None:
        command, argument = words[0].upper(), "".join(words[1:2])
        if command == "PHASE" and self.tempo2:  # for all later times, wherever they are listed
            after = Decimal(self.toas[-1].mjd if self.toas else 0)
            self.phase_steps.append((after, int(_number(line, argument, command))))
        elif command in ADDED_COMMANDS:
            state[command] = state.get(command, 0.0) + _number(line, argument, command)
        elif command in SET_COMMANDS:
            state[command] = _number(line, argument, command)
            if command not in ("EMIN", "EMAX", "FMIN", "FMAX"):
                self.notes.append(f"the tim file's {command} lines change its TOA errors")
        elif command == "FORMAT":
            self.free_format.add(line.visit)
            self.past_title.add(line.visit)
        elif command == "JUMP":
            self.n_jumps += 1
        elif command == "INFO":
            if not self.tempo2 or re.fullmatch(r"-?[0-9]+", argument):  # tempo2 reads a number
                self.info = "" if self.tempo2 and argument == "-1" else argument
        elif command in NOISE_COMMANDS:
            self.noise_lines.append(entry_of(line))

    def _add(self, toa: Toa, state: dict[str, float]) -> None:
        stated_error = toa.error_us
        toa.error_us = self._scaled_error(stated_error, state)
        judged_error = toa.error_us if self.tempo2 else stated_error
        for value, low, high in (judged_error, "EMIN", "EMAX"), (toa.frequency_mhz, "FMIN", "FMAX"):
            if value < state.get(low, 0) or 0 <= state.get(high, -1) < value:
                self.notes.append(f"TOAs outside the tim file's {low} and {high} are left out")
                return
        toa.offset_seconds = state.get("TIME", 0.0) + toa.flag_sum("to") + toa.flag_sum("addsat")
        toa.added_turns += state.get("PHASE", 0.0) + toa.flag_sum("padd")
        toa.added_turns += 0.0 if self.tempo2 else toa.flag_sum("phase")
        # JUMP lines come in pairs, around the TOAs that get an offset of their own.
        toa.jump_block = (self.n_jumps + 1) // 2 if self.n_jumps % 2 else 0
        if self.info:
            toa.flags.setdefault("i" if self.tempo2 else "info", [self.info])
        self.toas.append(toa)

    def _scaled_error(self, error: float, state: dict[str, float]) -> float:
        efac, equad = state.get("EFAC", 1.0), state.get("EQUAD", 0.0)
        if self.tempo2:
            error = efac * (state.get("SIGMA") or math.hypot(error, equad))
        else:
            error = math.hypot(efac * (state.get("SIGMA") or error), equad)
        if state.get("ESET", -1) > -1:
            error = state["ESET"]
        return max(error, state.get("EFLOOR", -math.inf))


def _is_mostly_numbers(words: list[str]) -> bool:
    return 2 * sum(parse_number(word.replace(",", ".")) is not None for word in words) > len(words)


def _number(line: Line, word: str, what: str) -> float:
    value = parse_number(word)
    if value is None or not math.isfinite(value):
        hint = "; write a decimal point, not a comma" if "," in word else ""
        raise line.error(f"{what} should be a number (got {word.strip()[:40]!r}){hint}")
    return value


def _toa(line: Line, name: str, frequency: str, mjd: str, error: str, site: str) -> Toa:
    toa = Toa(
        line,
        name.strip(),
        _number(line, frequency, "the radio frequency"),
        "",
        _number(line, error, "the TOA's error"),
        site,
    )
    low, high = PLAUSIBLE_MJD
    if not low < _number(line, mjd, "the MJD") < high:
        raise line.error(f"the MJD {mjd.strip()} should lie in {low} to {high}")
    if toa.frequency_mhz < 0 or toa.error_us < 0:
        raise line.error("neither the radio frequency nor the TOA's error can be negative")
    toa.mjd = f"{Decimal(plain_exponent(mjd.strip())):.20f}"
    return toa


def _free_format(line: Line, words: list[str]) -> Toa:
    if len(words) < 5:
        raise line.error(
            "neither a known command nor a whole TOA (name, frequency, MJD, error and site)"
        )
    toa = _toa(line, *words[:5])
    name = None
    for word in words[5:]:
        # A flag's value may itself be a negative number, and some flags have no value.
        if FLAG_NAME.match(word):
            name = word.lstrip("-").lower()
            toa.is_cut |= name == CUT_FLAG
        elif name is not None:
            toa.flags.setdefault(name, []).append(word)
            name = None
        elif word.startswith("#"):
            break
        elif HOLDS_AN_MJD.match(word) or not toa.flags:
            raise line.error(f"{word[:40]!r} follows no flag")
    return toa


def _fixed_format(line: Line) -> Toa | None:
    """TEMPO's Princeton and Parkes formats, known by where the MJD's decimal point stands."""
    text = line.text
    if len(text) > 44 and text[0] != " " and text[1] == " " and "." in text[29:31]:
        toa = _toa(line, text[2:15], text[15:24], text[24:44], text[44:53], text[0])
        if text[68:78].strip() and _number(line, text[68:78], "the DM correction"):
            toa.flags["dmo"] = [text[68:78].strip()]
        return toa
    if len(text.rstrip()) == 80 and text[0] == " " and text[41] == ".":
        toa = _toa(line, text[1:25], text[25:34], text[34:55], text[63:71], text[79])
        toa.added_turns = _number(line, text[55:63], "the phase offset")
        return toa
    return None
