"""A table of the pulsars' distances."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ptalike.errors import InputError
from ptalike.readers.formats.table_header import split_cells
from ptalike.readers.formats.table_rows import (
    SUMMARY_LABEL,
    summary_rows_notes,
    unnamed_column,
    unused_columns_notes,
)
from ptalike.readers.names import identity
from ptalike.readers.structured import read_mapping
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
STARTS_AS_NUMBER = re.compile(r"[+±-]?\.?[0-9]")
OTHER_UNIT = re.compile(r"(?<![a-z])(pc|parsecs?|mpc|ly|mas|percent)(?![a-z])|%", re.I)


class Row(NamedTuple):
    """`fields` are the name, the distance and its error. `unused` has other cells, by column."""

    place: str
    fields: list[str]
    unused: dict[str, str]


def read_distances(path: Path, notes: list[str] | None = None) -> dict[str, tuple[float, float]]:
    """Each pulsar's distance and error in kpc, by the `identity` of its name.

    The file has three columns, or is a JSON or YAML mapping from a name to the two numbers. Other
    columns and rows of totals are left out, and named in `notes`.
    """
    distances: dict[str, tuple[float, float]] = {}
    spelled: dict[str, str] = {}
    unused: dict[str, None] = {}
    summaries = []
    is_mapping = path.suffix.lower() in (".json", ".yaml", ".yml")
    for place, fields, others in _entries(path) if is_mapping else _rows(path):
        label = fields[0] or next(filter(None, others.values()), "")
        if SUMMARY_LABEL.fullmatch(label):
            summaries.append(label)
            continue
        numbers = [parse_number(field) for field in fields[1:]]
        if not fields[0] or len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(f"{place}: has {' | '.join(fields)[:80]}; {LAYOUT}")
        if units := [cell for cell in others.values() if OTHER_UNIT.fullmatch(cell)]:
            _refuse_other_units(units, place)
        distance = checked_distance(numbers[0], numbers[1], f"{place}: {fields[0]}")
        name = identity(fields[0])
        first = spelled.setdefault(name, fields[0])
        if (earlier := distances.setdefault(name, distance)) != distance:
            raise InputError(
                f"{place}: {fields[0]} is given twice, as {distance[0]:g} ± {distance[1]:g} kpc "
                f"here and as {earlier[0]:g} ± {earlier[1]:g} kpc under {first}; keep one"
            )
        unused |= {column: None for column, cell in others.items() if cell}
    if not distances:
        raise InputError(f"{path}: it has no distances; {LAYOUT}")
    if notes is not None:
        found = unused_columns_notes(unused) + summary_rows_notes(summaries)
        notes += [f"{path.name}: {note}" for note in found]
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


def _entries(path: Path) -> Iterator[Row]:
    for name, values in read_mapping(path).items():
        cells = map(str, values if isinstance(values, list) else [values])
        yield _unheaded_row(str(path), [str(name), *cells])


def _unheaded_row(place: str, fields: list[str]) -> Row:
    """Words may follow the error. A third number might itself be the distance or its error."""
    if STARTS_AS_NUMBER.match("".join(fields[3:])):
        return Row(place, fields, {})
    return Row(place, fields[:3], {unnamed_column(i): fields[i] for i in range(3, len(fields))})


def _headed_row(place: str, fields: list[str], headings: list[str], columns: list[int]) -> Row:
    cells = fields + [""] * (len(headings) - len(fields))
    names = headings + [""] * (len(fields) - len(headings))
    others = {
        name or unnamed_column(index): cell
        for index, (name, cell) in enumerate(zip(names, cells, strict=True))
        if index not in columns
    }
    return Row(place, [cells[index] for index in columns], others)


def _rows(path: Path) -> Iterator[Row]:
    """Comments and a title are left out. A heading may put the columns in any order."""
    started, columns, headings = False, None, []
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
            columns, headings = found, fields
        elif not is_comment:
            row = (
                _headed_row(place, fields, headings, columns)
                if columns
                else _unheaded_row(place, fields)
            )
            is_data = len(fields) > 1 if columns else _is_row(fields)
            if started := started or is_data:
                yield row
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
