"""Shorten a list of warnings to one line for each kind, with the serious ones first.

A warning is plain text, since files store it so: any number of places, each ended by a colon, and
then a message. Two are of one kind if their messages differ only in numbers, names and lists.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ptalike.misfits import MARK, SPIKE_MARK

# In each note that says what a selection kept.
SELECTION_MARK = "the selection keeps "
# Phrases of the warnings that put a result in doubt, the gravest first.
SERIOUS = (
    "points to the clock",
    MARK,
    "pulses may be miscounted",
    "check the unit",
    "no result is quoted",
    "has no result",
    "not converge",
    "has absorbed any common background",
    "absorb any red signal",
    "no white noise is given",
    "they count twice",
    "the arrays have different",
    "has an entry for",
    "has no entry for",
    "not modelled (",
    "are not modelled",
)
# Phrases of those that only record how files were read. All other warnings come between.
ROUTINE = (
    "matches no TOA",
    "ranges hold no TOA",
    "as in tempo2",
    "as in PINT",
    "as in enterprise",
    "is converted from TCB",
    "is tempo2's, and gets",
    "is taken as a ",
    "is not modelled, and is zero",
    "as was asked",
    "no matter, if",
    "is spelled as those of",
    "T2CMETHOD IAU2000B",
    SELECTION_MARK,
    "not read: ",
)
# Messages that quote the user's own words. All that hold one of these phrases are of one kind.
QUOTING = (
    MARK,
    "points to the clock",
    SPIKE_MARK,
    "matches no TOA",
    "applies to every other site",
    "is given twice; the last",
    "no effect in this",
    "is tempo2's, and gets",
    "is taken as a ",
    "is not modelled, and is zero",
    "which no dictionary does",
    "the data do not ask for",
    "keys of no pulsar here",
    "has no entry for",
    "adds nothing: ",
    "they count twice",
    SELECTION_MARK,
    "not read: ",
)
SEE_ALL = (
    "some warnings are shortened; to see all in full, use `ptalike warnings RESULT.nc` or "
    "`ptalike inspect --warnings`, or in Python result.attrs['warnings'] or array.notes"
)
MOST_LISTED = 5
LONGEST_LINE = 600

_WORD = r"[^\s,:]+"
_CELL = r"at \S+ = (?:\{[^{}]*(?:\{[^{}]*\}[^{}]*)*\}|[^:{])+"
_PLACE = re.compile(rf"({_CELL}|at \S+ yr|all \d+ pulsars|{_WORD}(?:, {_WORD})*): ")
_ITEM = r"[^\s,]+(?: \([^()]*\))?"
_LONG_LIST = re.compile(rf"(?<!\S)(?:{_ITEM}, ){{{MOST_LISTED + 1},}}[^\s,:;]+(?: \([^()]*\))?")
_WITH_DIGIT = re.compile(r"(?<!\S)\S*\d\S*(?: \S*\d\S*)*")


def split_places(note: str) -> tuple[list[str], str]:
    """The files, cells, models or pulsars that lead a warning, and its message."""
    places, start = [], 0
    while found := _PLACE.match(note, start):
        places.append(found[1])
        start = found.end()
    return places, note[start:]


def one_of_each_kind(notes: Iterable[str]) -> list[str]:
    """The first warning of each kind stands for the rest. A last line says where those are."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for note in sorted(dict.fromkeys(notes), key=_rank):
        kinds[_kind(note)].append(note)
    lines = [_shortened(first) + _others(first, rest) for first, *rest in kinds.values()]
    return lines if lines == [alike[0] for alike in kinds.values()] else [*lines, SEE_ALL]


def in_full(notes: Iterable[str]) -> str:
    return "\n".join(sorted(notes, key=_rank)) or "There are no warnings."


def _rank(note: str) -> int:
    """Lower for a more serious warning."""
    ordinary = len(SERIOUS) + any(phrase in note for phrase in ROUTINE)
    return next((place for place, phrase in enumerate(SERIOUS) if phrase in note), ordinary)


def listed(items: Sequence[str], most: int = MOST_LISTED) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def _kind(note: str) -> str:
    quoting = next((phrase for phrase in QUOTING if phrase in note), None)
    return quoting or _WITH_DIGIT.sub("#", split_places(note)[1])


def _shortened(note: str) -> str:
    line = _LONG_LIST.sub(lambda found: listed(re.findall(_ITEM, found[0])), note)
    half = LONGEST_LINE // 2  # the advice comes last, so the middle is left out
    return line if len(line) <= LONGEST_LINE else f"{line[:half]} … {line[-half:]}"


def _others(first: str, rest: Sequence[str]) -> str:
    if not rest:
        return ""
    named = set(_names(first))
    others = [*dict.fromkeys(name for note in rest for name in _names(note) if name not in named)]
    return f" [{len(rest)} more of this kind{f', also for {listed(others)}' if others else ''}]"


def _names(note: str) -> list[str]:
    """Each place on its own. A pulsar that does not fit is named by its message's first word."""
    places, message = split_places(note)
    name, misfit, _ = message.partition(MARK)
    parts = [[place] if " = " in place else place.split(", ") for place in places]
    return [part for own in parts for part in own] + [name] * bool(misfit)
