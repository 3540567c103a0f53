"""A small table whose columns are known by their headings, such as binaries or pulsars."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptalike.constants import IntArray
from ptalike.errors import InputError
from ptalike.readers.formats.table_header import DELIMITERS, Label, is_unit, plain_unit, split_cells
from ptalike.readers.formats.table_rows import (
    SUMMARY_LABEL,
    NumberedText,
    RowReader,
    is_blank_or_comment,
    summary_rows_notes,
)
from ptalike.readers.text import read_text

# What people and programs write in a cell that they mean to leave empty.
NO_VALUE = re.compile(r"[-–—]+|\.\.\.|…|nan|n/?a|none|null", re.I)
# A rule under the header, or the fence of a Markdown block.
DECORATION = re.compile(r"[-=+:|\s]*|```\w*\s*")


class Table(NamedTuple):
    """`labels` and `columns` go by role. `notes` name what was left out."""

    labels: dict[str, Label]
    columns: dict[str, np.ndarray]
    line_numbers: IntArray
    notes: list[str]


class Layout(NamedTuple):
    """`headings` has a pattern for each role, whose first group is the unit. It is matched without
    the heading's case and punctuation. `is_header` is given the roles that a line names.

    Columns hold numbers, and NaN for an empty cell, but the `required` have no empty cells, and
    the `textual` stay text. `advice` says which columns are read.
    """

    headings: Mapping[str, re.Pattern[str]]
    is_header: Callable[[set[str]], bool]
    no_header: str
    advice: str
    required: Sequence[str] = ()
    textual: Sequence[str] = ()

    def label(self, cell: str) -> Label:
        spelled = re.sub(r"[\W_]+", "", cell.casefold().replace("°", "deg").replace("μ", "u"))
        for role, heading in self.headings.items():
            if found := heading.fullmatch(spelled):
                return Label(cell.strip(), role, found[1] or "")
        return Label(cell.strip(), "", "")


def read_headed_table(path: Path, layout: Layout) -> Table:
    lines: Iterator[NumberedText] = enumerate(read_text(path).split("\n"), 1)
    header = next(filter(None, (_header(text, layout) for _, text in lines)), None)
    if header is None:
        raise InputError(f"{path}: {layout.no_header}")
    labels, delimiter = header
    lines = (line for line in lines if not DECORATION.fullmatch(line[1]))
    labels, lines = _with_units_row(labels, lines, delimiter, layout, path)
    by_role: dict[str, Label] = {}
    for label in filter(lambda label: label.role, labels):
        if by_role.setdefault(label.role, label) is not label:
            raise InputError(
                f"{path}: two columns could be the {label.role}, {by_role[label.role].text} and "
                f"{label.text}; remove one"
            )
    summaries: list[str] = []
    reader = _Rows(path, [_for_row_reader(label, layout) for label in labels], delimiter)
    line_numbers, columns = reader.columns(_without_summaries(lines, delimiter, summaries))
    notes = [f"{note}; {layout.advice}" for note in reader.notes()] + summary_rows_notes(summaries)
    return Table(
        by_role,
        {labels[index].role: column for index, column in columns.items()},
        line_numbers,
        [f"{path.name}: {note}" for note in notes],
    )


class _Rows(RowReader):
    def cells(self, number: int, text: str) -> list[str]:
        cells = super().cells(number, text)
        if all(map(_is_empty, cells)):
            return []
        pairs = zip(self.labels, cells, strict=True)
        return ["" if own.role in ("optional", "text") and _is_empty(c) else c for own, c in pairs]


def _is_empty(cell: str) -> bool:
    return not cell.strip() or bool(NO_VALUE.fullmatch(cell.strip()))


def _with_units_row(
    labels: list[Label],
    lines: Iterator[NumberedText],
    delimiter: str | None,
    layout: Layout,
    path: Path,
) -> tuple[list[Label], Iterator[NumberedText]]:
    """The labels with the units of a first row that holds only units, and the other lines."""
    first = next((line for line in lines if not is_blank_or_comment(line[1])), (0, ""))
    cells = ["" if _is_empty(cell) else cell.strip() for cell in split_cells(first[1], delimiter)]
    pairs = [(label, cell) for label, cell in zip(labels, cells, strict=False) if label.role]
    # One word may be a pulsar's name, such as D or S.
    units = [plain_unit(cell) for label, cell in pairs if cell and label.role != "name"]
    if len(cells) != len(labels) or not any(map(is_unit, units)) or re.search("[0-9]", first[1]):
        return labels, chain([first], lines)
    joined = []
    for label, cell in zip(labels, cells, strict=True):
        is_stated = not cell or not label.role or plain_unit(cell) == plain_unit(label.unit)
        joined.append(label if is_stated else layout.label(f"{label.text} {cell}"))
        if joined[-1].role != label.role:
            raise InputError(f"{path}, line {first[0]}: {label.text} cannot be in {cell}")
    return joined, lines


def _header(line: str, layout: Layout) -> tuple[list[Label], str | None] | None:
    for delimiter in DELIMITERS:
        labels = [layout.label(cell) for cell in split_cells(line.lstrip(" #%"), delimiter)]
        if layout.is_header({label.role for label in labels} - {""}):
            return labels, delimiter
    return None


def _without_summaries(
    lines: Iterator[NumberedText], delimiter: str | None, summaries: list[str]
) -> Iterator[NumberedText]:
    for number, text in lines:
        label = text.split(delimiter, 1)[0].strip(' "') if text.strip() else ""
        if SUMMARY_LABEL.fullmatch(label) and not label.startswith(("#", "%", "//")):
            summaries.append(label)
        else:
            yield number, text


def _for_row_reader(label: Label, layout: Layout) -> Label:
    """It takes any column with the role `frequency` as numbers, none of them missing."""
    if label.role in layout.textual:
        return label._replace(role="text")
    is_required = label.role in layout.required
    return label._replace(role="frequency" if is_required else label.role and "optional")
