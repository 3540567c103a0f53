"""A table of binaries: a frequency and a strain in each row, and perhaps angles and a number."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.readers.formats.table_header import DELIMITERS, Label, split_cells
from ptalike.readers.formats.table_rows import (
    SUMMARY_LABEL,
    NumberedText,
    RowReader,
    summary_rows_notes,
)
from ptalike.readers.text import read_text

ANGLE_UNIT = r"(deg|rad)(?:rees?|ians?)?"
# Headings, without their case and punctuation. The group is the unit.
HEADINGS = {
    "frequency": re.compile(r"(?:f|freq|frequency)(n?hz)"),
    "strain": re.compile(r"(?:strain|h0|strainh0)()"),
    "ra": re.compile(rf"(?:raj?|rightascension){ANGLE_UNIT}"),
    "dec": re.compile(rf"(?:decj?|declination){ANGLE_UNIT}"),
    "inclination": re.compile(rf"(?:inc|incl|inclination|iota){ANGLE_UNIT}"),
    "number": re.compile(r"number()"),
}
REQUIRED = ("frequency", "strain")
SI_UNITS = {"hz": 1.0, "nhz": 1e-9, "deg": np.pi / 180, "rad": 1.0, "": 1.0}
ANGLE_RANGES_DEG = {"ra": (-360, 360), "dec": (-90, 90), "inclination": (0, 180)}
# π is often written rounded up.
ANGLE_SLACK_DEG = 0.1
# Beyond these a column is surely in another unit, or a logarithm.
FREQUENCY_RANGE_HZ = (1e-12, 1e-5)
MOST_STRAIN = 1e-8
ADVICE = "those read are frequency_nhz, strain, ra_deg, dec_deg, inclination_deg and number"


class Binaries(NamedTuple):
    """Gravitational-wave frequencies in Hz, strains h₀, and angles in radians.

    `number` is how many binaries share a row's power. NaN stands for what is not given.
    """

    frequency: FloatArray
    strain: FloatArray
    ra: FloatArray
    dec: FloatArray
    inclination: FloatArray
    number: FloatArray


def read_binaries(path: Path, notes: list[str] | None = None) -> Binaries:
    """The table's rows. What is left out is named in `notes`."""
    lines = enumerate(read_text(path).split("\n"), 1)
    header = next(filter(None, (_header(text) for _, text in lines)), None)
    if header is None:
        raise InputError(
            f"{path}: no header names one column frequency_nhz or frequency_hz, and one strain"
        )
    labels, delimiter = header
    summaries: list[str] = []
    reader = RowReader(path, [_for_row_reader(label) for label in labels], delimiter)
    line_numbers, columns = reader.columns(_without_summaries(lines, delimiter, summaries))
    found: dict[str, FloatArray] = {}
    for index, given in columns.items():
        label = labels[index]
        if label.role in found:
            raise InputError(f"{path}: two columns could be the {label.role}; remove one")
        found[label.role] = given * SI_UNITS[label.unit]
        bad, advice = _out_of_range(label.role, found[label.role])
        if bad.any():
            raise InputError(
                f"{path}, line {line_numbers[bad][0]}: {label.text} is {given[bad][0]:g}; {advice}"
            )
    if notes is not None:
        notes += [f"{path.name}: {note}; {ADVICE}" for note in reader.notes()]
        notes += [f"{path.name}: {note}" for note in summary_rows_notes(summaries)]
    return Binaries(*(found.get(name, np.full(line_numbers.size, np.nan)) for name in HEADINGS))


def _out_of_range(role: str, values: FloatArray) -> tuple[BoolArray, str]:
    if role == "frequency":
        low, high = FREQUENCY_RANGE_HZ
        advice = f"it should lie within {low:g} and {high:g} Hz, so check the unit"
    elif role == "strain":
        low, high, advice = 0, MOST_STRAIN, f"it should be h0 itself, from 0 to {MOST_STRAIN:g}"
    elif role == "number":
        return (values < 1) | (values % 1 > 0), "it should be a whole number, 1 or more"
    else:
        low, high = ANGLE_RANGES_DEG[role]
        advice = f"it should lie within {low}° and {high}°"
        low, high = np.radians([low - ANGLE_SLACK_DEG, high + ANGLE_SLACK_DEG])
    return (values < low) | (values > high), advice


def _without_summaries(
    lines: Iterator[NumberedText], delimiter: str | None, summaries: list[str]
) -> Iterator[NumberedText]:
    for number, text in lines:
        label = text.split(delimiter, 1)[0].strip(' "') if text.strip() else ""
        if SUMMARY_LABEL.fullmatch(label) and not label.startswith(("#", "%", "//")):
            summaries.append(label)
        else:
            yield number, text


def _header(line: str) -> tuple[list[Label], str | None] | None:
    for delimiter in DELIMITERS:
        labels = [_label(cell) for cell in split_cells(line.lstrip(" #%"), delimiter)]
        if set(REQUIRED) <= {label.role for label in labels}:
            return labels, delimiter
    return None


def _label(cell: str) -> Label:
    spelled = re.sub(r"[\W_]+", "", cell.casefold().replace("°", "deg"))
    for role, heading in HEADINGS.items():
        if found := heading.fullmatch(spelled):
            return Label(cell.strip(), role, found[1])
    return Label(cell.strip(), "", "")


def _for_row_reader(label: Label) -> Label:
    """It takes any column with the role `frequency` as numbers, none of them missing."""
    return label._replace(role="frequency" if label.role in REQUIRED else label.role and "optional")
