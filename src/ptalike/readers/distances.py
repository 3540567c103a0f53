"""A table of the pulsars' distances."""

import re
from collections.abc import Iterator
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.names import identity
from ptalike.readers.structured import read_mapping
from ptalike.readers.table_header import split_cells
from ptalike.readers.text import parse_number, read_text

LAYOUT = "a row is a pulsar's name, its distance in kpc and that distance's error"
# Beyond the Galaxy and its globular clusters, so probably in parsecs.
FARTHEST_KPC = 100.0
HEADINGS = (
    re.compile(r"(pulsar|psr[jb]?|[jb]?name)([ _]?name)?", re.I),
    re.compile(r"(?!.*(err|sig|unc|std))(p?dist|d\b|d_|kpc).*", re.I),
    re.compile(r"(.*[^a-z]|d|dist)?(err|sig|unc|std).*", re.I),
)
# A spreadsheet's failed cell, such as #DIV/0!, is no comment.
TRAILING_COMMENT = re.compile(r"\s#(?![A-Z]+[/!?])")
OTHER_UNIT = re.compile(r"(?<![a-z])(pc|parsecs?|mpc|ly|mas|percent)(?![a-z])|%", re.I)


def read_distances(path: Path) -> dict[str, tuple[float, float]]:
    """Each pulsar's distance and error in kpc, by the `identity` of its name.

    The file has three columns, or is a JSON or YAML mapping from a name to the two numbers.
    """
    distances: dict[str, tuple[float, float]] = {}
    is_mapping = path.suffix.lower() in (".json", ".yaml", ".yml")
    for place, fields in _entries(path) if is_mapping else _rows(path):
        numbers = [parse_number(field) for field in fields[1:]]
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(f"{place}: has {' | '.join(fields)[:80]}; {LAYOUT}")
        if (name := identity(fields[0])) in distances:
            raise InputError(f"{place}: {fields[0]} is given twice")
        distances[name] = checked_distance(numbers[0], numbers[1], f"{place}: {fields[0]}")
    if not distances:
        raise InputError(f"{path}: it has no distances; {LAYOUT}")
    return distances


def checked_distance(distance: float, error: float, place: str) -> tuple[float, float]:
    if distance <= 0:
        raise InputError(f"{place}: its distance of {distance:g} kpc is not positive")
    if error < 0:
        raise InputError(f"{place}: its distance's error of {error:g} kpc is negative")
    if max(distance, error) > FARTHEST_KPC:
        raise InputError(
            f"{place}: {distance:g} ± {error:g} kpc reaches beyond {FARTHEST_KPC:g} kpc; is it in "
            "parsecs?"
        )
    return distance, error


def _entries(path: Path) -> Iterator[tuple[str, list[str]]]:
    for name, values in read_mapping(path).items():
        yield str(path), [str(name), *map(str, values if isinstance(values, list) else [values])]


def _rows(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Comments and a title are left out. A heading may put the columns in any order."""
    started, columns = False, None
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        place, is_comment = f"{path}, line {number}", line.lstrip().startswith("#")
        fields = _fields(line.lstrip(" #"))
        if not fields or (started and is_comment):
            continue
        if (
            not started
            and (not is_comment or len(fields) == 3)
            and (found := _columns(fields, place))
        ):
            columns = found
        elif not is_comment:
            row = [(fields + [""] * max(columns))[i] for i in columns] if columns else fields
            if started := started or bool(columns and len(fields) > 1) or _is_row(row):
                yield place, row
            else:
                _refuse_other_units(fields[1:], place)


def _fields(line: str) -> list[str]:
    line = TRAILING_COMMENT.split(line)[0]
    delimiter = next((mark for mark in ";\t|," if mark in line), None)
    fields = [field.strip().strip("\"'").strip() for field in split_cells(line, delimiter)]
    while fields and not fields[-1]:
        fields.pop()
    if delimiter in (";", "\t"):  # where the comma is free to be a decimal mark
        return [field.replace(",", ".") for field in fields]
    return fields


def _columns(fields: list[str], place: str) -> list[int] | None:
    """Those of the name, the distance and its error, if this is a heading with one of each."""
    found = [[i for i, text in enumerate(fields) if each.fullmatch(text)] for each in HEADINGS]
    if not (found[1] and found[2]) or len(fields) < 3:
        return None
    found[0] = found[0] or [0]
    if len(columns := [index for own in found for index in own]) != 3 or len(set(columns)) < 3:
        raise InputError(f"{place}: its columns cannot be told apart; {LAYOUT}")
    _refuse_other_units([fields[index] for index in columns], place)
    return columns


def _is_row(fields: list[str]) -> bool:
    """It has a number after its first field, and no word: a row with gaps is not a title."""
    named = re.search(r"[0-9]{4}([+-][0-9]{2}|$)", fields[0]) and " " not in identity(fields[0])
    numbers = [parse_number(field) is not None for field in fields[1:]]
    return (
        bool(named and fields[0][0].isalpha() and numbers) or sum(numbers) >= 2 or numbers == [True]
    )


def _refuse_other_units(headings: list[str], place: str) -> None:
    if unit := OTHER_UNIT.search(" ".join(headings)):
        raise InputError(f"{place}: names the unit {unit.group()}; {LAYOUT}")
