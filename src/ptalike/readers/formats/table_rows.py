"""A plain table's rows, turned into columns a block at a time."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.readers.formats.table_header import Label, split_cells
from ptalike.readers.text import parse_number

# Larger blocks outlive the garbage collector's first pass, and take twice as long.
ROWS_PER_BLOCK = 300
# A cell of a column with the role `optional` may be empty, and is then NaN.
NUMERIC_ROLES = ("time", "residual", "error", "frequency", "design", "optional")
DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+(?:[eEdD][+-]?[0-9]+)?")
MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")

# What a spreadsheet writes for a cell that it cannot show; the row is data, not a comment.
FAILED_CELL = re.compile(r'#(?:N/A|NV|[A-Z/0]+[!?])(?![^\s,;|"])|#+"?[,;\t]"?[+-]?[0-9]')
# The label of a row that a spreadsheet adds below the data, such as "Grand total:" or "Mean (kpc)".
SUMMARY_LABEL = re.compile(
    r"\W*(?:(?:grand|sub|weighted)[\W_]*)?"
    r"(?:totals?|sums?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std|st\W?dev)"
    r"(?![a-z0-9])(?!.*[0-9]{4}[+-][0-9]{2}).*",
    re.I,
)

NumberedText = tuple[int, str]


def is_blank_or_comment(text: str) -> bool:
    content = text.lstrip(' \t,;|"')
    if content.startswith(("#", "%", "//")):
        return not FAILED_CELL.match(content)
    return not content.strip()


def unused_columns_notes(names: Iterable[str]) -> list[str]:
    listed = ", ".join(dict.fromkeys(names))
    return [f"table columns that are not used: {listed}"] if listed else []


def summary_rows_notes(labels: Iterable[str]) -> list[str]:
    listed = ", ".join(dict.fromkeys(labels))
    return [f"table rows that sum up the others are left out: {listed}"] if listed else []


def unnamed_column(index: int) -> str:
    return f"column {index + 1} (no heading)"


class RowReader:
    def __init__(self, path: Path, labels: Sequence[Label], delimiter: str | None) -> None:
        self.path, self.labels, self.delimiter = path, labels, delimiter
        self.decimal_comma: bool | None = None
        self._filled: set[int] = set()

    def notes(self) -> list[str]:
        """On the columns that `columns` passed over. One with no heading and no content is none."""
        return unused_columns_notes(
            label.text or unnamed_column(index)
            for index, label in enumerate(self.labels)
            if not label.role and (label.text or index in self._filled)
        )

    def columns(self, lines: Iterable[NumberedText]) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """Each row's line number, and by their index the columns that have a role."""
        rows = ((number, cells) for number, text in lines if (cells := self.cells(number, text)))
        wanted = [index for index, label in enumerate(self.labels) if label.role]
        unnamed = [index for index, label in enumerate(self.labels) if not label.text]
        blocks: list[list[np.ndarray]] = []
        while block := list(islice(rows, ROWS_PER_BLOCK)):
            numbers = [number for number, _ in block]
            texts = list(zip(*(cells for _, cells in block), strict=True))
            self._filled |= {i for i in unnamed if "".join(texts[i]).strip()}
            if self.decimal_comma is None:
                self.decimal_comma = self._shows_decimal_comma(texts)
            converted = [self._column(self.labels[i], texts[i], numbers) for i in wanted]
            blocks.append([np.array(numbers), *converted])
        if not blocks:
            raise InputError(f"{self.path}: it has a header, but no rows")
        line_numbers, *joined = map(np.concatenate, zip(*blocks, strict=True))
        return line_numbers, dict(zip(wanted, joined, strict=True))

    def cells(self, number: int, text: str) -> list[str]:
        """A row's cells, as many as the header has; none for a blank row or a comment."""
        if is_blank_or_comment(text):
            return []
        if "#" in text:
            text = re.sub(r'\s#(\s[^"]*)?$', "", text)
        try:
            cells = split_cells(text, self.delimiter)
        except InputError as error:
            raise self._error(number, str(error)) from None
        width = len(self.labels)
        if len(cells) == width:
            return cells
        if self.delimiter == "\t" and len(text.split()) == width:  # tabs that only align
            return text.split()
        n_labelled = max(i for i, label in enumerate(self.labels, 1) if label.text)
        if len(cells) < n_labelled or "".join(cells[width:]).strip():
            hint = "; write decimal points" if self.delimiter == "," and len(cells) > width else ""
            raise self._error(number, f"it has {len(cells)} values, and the header {width}{hint}")
        return (cells + [""] * width)[:width]

    def _shows_decimal_comma(self, texts: Sequence[Sequence[str]]) -> bool:
        return any(
            DECIMAL_COMMA.fullmatch(cell.strip()) and not MAY_BE_THOUSANDS.fullmatch(cell.strip())
            for label, column in zip(self.labels, texts, strict=True)
            if label.role in NUMERIC_ROLES and "," in "".join(column)
            for cell in column
        )

    def _column(self, label: Label, cells: Sequence[str], numbers: Sequence[int]) -> np.ndarray:
        if label.role not in NUMERIC_ROLES:
            return np.array([cell.strip() for cell in cells])
        joined = "".join(cells)
        # Python's own numbers also allow underscores, and digits of other scripts.
        if joined.isascii() and "_" not in joined and not self.decimal_comma:
            with suppress(ValueError):
                values: FloatArray = np.array(cells, dtype=float)
                if np.isfinite(values).all():
                    return values
        return np.array([self._number(label, *pair) for pair in zip(numbers, cells, strict=True)])

    def _number(self, label: Label, number: int, cell: str) -> float:
        cell = cell.strip()
        if not cell and label.role == "optional":
            return np.nan
        if self.decimal_comma and "." in cell:
            raise self._error(
                number, f"{label.text}: {cell[:40]!r} has a point, in a table of decimal commas"
            )
        value = parse_number(cell.replace(",", ".") if self.decimal_comma else cell)
        if value is not None and np.isfinite(value):
            return value
        hint = "; a comma here may mark thousands, so write a decimal point" if "," in cell else ""
        raise self._error(number, f"{label.text} should be a number (got {cell[:40]!r}){hint}")

    def _error(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {number}: {cause}")
