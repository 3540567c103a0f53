"""A table of binaries: a frequency and a strain in each row."""

import re
from pathlib import Path

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.readers.table_header import DELIMITERS, Label, split_cells
from ptalike.readers.table_rows import RowReader
from ptalike.readers.text import read_text

HERTZ = {"hz": 1.0, "nhz": 1e-9}
FREQUENCY = re.compile(r"(?:f|freq|frequency)(n?hz)")
STRAIN = re.compile(r"strain|h0|strainh0")
# Beyond these a column is surely in another unit, or a logarithm.
FREQUENCY_RANGE_HZ = (1e-12, 1e-5)
MOST_STRAIN = 1e-8


def read_binaries(path: Path) -> tuple[FloatArray, FloatArray]:
    """The gravitational-wave frequencies in Hz, and the strains h₀."""
    lines = enumerate(read_text(path).split("\n"), 1)
    header = next(filter(None, (_header(text) for _, text in lines)), None)
    if header is None:
        raise InputError(
            f"{path}: no header names one column frequency_nhz or frequency_hz, and one strain"
        )
    labels, delimiter = header
    numbers, columns = RowReader(path, labels, delimiter).columns(lines)
    found = {bool(labels[index].unit): (labels[index], values) for index, values in columns.items()}
    (label, given), (strain_label, strains) = found[True], found[False]
    frequencies, (low, high) = given * HERTZ[label.unit], FREQUENCY_RANGE_HZ
    if (bad := (frequencies < low) | (frequencies > high)).any():
        raise InputError(
            f"{path}, line {numbers[bad][0]}: {label.text} is {given[bad][0]:g}; it should lie "
            f"within {low:g} and {high:g} Hz, so check the unit"
        )
    if (bad := (strains < 0) | (strains > MOST_STRAIN)).any():
        raise InputError(
            f"{path}, line {numbers[bad][0]}: {strain_label.text} is {strains[bad][0]:g}; it "
            f"should be h0 itself, from 0 to {MOST_STRAIN:g}"
        )
    return frequencies, np.asarray(strains)


def _header(line: str) -> tuple[list[Label], str | None] | None:
    for delimiter in DELIMITERS:
        labels = [_label(cell) for cell in split_cells(line.lstrip(" #%"), delimiter)]
        if sorted(bool(label.unit) for label in labels if label.role) == [False, True]:
            return labels, delimiter
    return None


def _label(cell: str) -> Label:
    """The row reader takes any column with the role `frequency` as numbers."""
    spelled = re.sub(r"[\W_]+", "", cell.casefold())
    if found := FREQUENCY.fullmatch(spelled):
        return Label(cell.strip(), "frequency", found[1])
    return Label(cell.strip(), "frequency" if STRAIN.fullmatch(spelled) else "", "")
