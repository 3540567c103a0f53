"""A plain table of one pulsar's times, residuals and errors."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from ptalike.config.reading import ReadSettings
from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.design import J2000
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.progress import progress
from ptalike.readers.flags import refuse_wideband
from ptalike.readers.formats.objects import from_object
from ptalike.readers.formats.table_header import Label, is_unit, parse_header, plain_unit
from ptalike.readers.formats.table_position import (
    PROPERTY_ROLES,
    Property,
    add_property,
    parse_property,
    table_name,
    table_position,
)
from ptalike.readers.formats.table_rows import NumberedText, RowReader, is_blank_or_comment
from ptalike.readers.includes import Line
from ptalike.readers.limits import MAX_LINES_ABOVE_HEADER, PLAUSIBLE_MJD
from ptalike.readers.sizes import require_size
from ptalike.readers.text import naming, parse_number, read_text

DELAY_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
UNITS = {
    "time": {"mjd": DAY, "s": 1.0, "yr": YEAR},
    "residual": DELAY_UNITS,
    "error": DELAY_UNITS,
    "frequency": {"mhz": 1.0, "ghz": 1e3, "hz": 1e-6},
}
ATTRIBUTES = {"time": "toas", "residual": "residuals", "error": "toaerrs", "frequency": "freqs"}
YEAR_ZERO = J2000 - 2000 * YEAR
ORIGIN_NOTE = (
    "its times are not dates, so all pulsars must count from one origin, and a built design "
    "matrix has the Earth at an arbitrary point of its orbit"
)


def read_table(path: str | Path, settings: ReadSettings) -> Pulsar:
    """One pulsar. Without design columns, it gets those of `design_matrix`."""
    path = Path(path)
    text = read_text(path)
    lines = enumerate((found[0] for found in re.finditer(r"^.*", text, re.M)), 1)
    with naming(path):
        header, properties, rows = _read_top(path, lines)
        labels, delimiter = parse_header(header.text) or ([], None)
        refuse_wideband(label.text for label in labels)
        _refuse_repeated_roles(header, labels)
        n_rows = text.count("\n") - header.number
        require_size(n_rows, len(labels))
        reader = RowReader(path, labels, delimiter)
        labels, rows = _with_units_row(reader, rows)
        units = {
            label.role: _unit(header, label, settings) for label in labels if label.role in UNITS
        }
        numbers, columns = reader.columns(progress(rows, f"Reading {path.name}", n_rows))

        fields: dict[str, Any] = {}
        for index, values in columns.items():
            label = labels[index]
            if label.role in UNITS:
                _check_range(path, label, units[label.role], values, numbers)
                fields[ATTRIBUTES[label.role]] = values * UNITS[label.role][units[label.role]]
            elif label.role == "backend":
                fields["backend_flags"] = values
            elif label.role in PROPERTY_ROLES:
                for row in np.sort(np.unique(values, return_index=True)[1]):
                    if values[row]:
                        line = Line(path, numbers[row], "")
                        add_property(properties, Property(line, label, str(values[row])))
        if design := [values for i, values in columns.items() if labels[i].role == "design"]:
            fields["Mmat"] = np.column_stack(design)
        if units["time"] == "yr":
            fields["toas"] += YEAR_ZERO
        fields |= {"name": table_name(properties, path), "pos": table_position(properties, path)}
        pulsar = from_object(fields)
    return replace(pulsar, notes=(*pulsar.notes, *reader.notes(), *_origin_notes(pulsar)))


def _read_top(
    path: Path, lines: Iterator[NumberedText]
) -> tuple[Line, dict[str, Property], Iterator[NumberedText]]:
    """The last header before the data, the properties around it, and the remaining lines."""
    properties: dict[str, Property] = {}
    header = first_numbers = None
    for number, text in islice(lines, MAX_LINES_ABOVE_HEADER):
        line = Line(path, number, text)
        if parse_header(text):
            header = line
        elif header and not is_blank_or_comment(text):
            lines = chain([(number, text)], lines)
            break
        elif found := parse_property(line):
            add_property(properties, found)
        elif not is_blank_or_comment(text) and _is_numbers(text):
            first_numbers = first_numbers or line
    if header is None:
        raise InputError(
            f"{path}: no line names its time, residual and error columns; add a header such as "
            "'time (MJD), residual (us), error (us)'"
        )
    if first_numbers:
        raise first_numbers.error("numbers stand above the header; move them, or start with #")
    return header, properties, lines


def _is_numbers(text: str) -> bool:
    return sum(parse_number(word) is not None for word in re.split(r"[\s,;]+", text[:200])) >= 3


def _with_units_row(
    reader: RowReader, lines: Iterator[NumberedText]
) -> tuple[list[Label], Iterator[NumberedText]]:
    """The labels with the units of a row that holds only units, and the rows of data."""
    labels = list(reader.labels)
    for number, text in lines:
        if not (cells := reader.cells(number, text)):
            continue
        units = [plain_unit(cell) for cell in cells]
        pairs = list(zip(labels, units, strict=True))
        if not all(is_unit(unit) or unit in ("", "-") for label, unit in pairs if label.role):
            return labels, chain([(number, text)], lines)
        for index, (label, unit) in enumerate(pairs):
            if not is_unit(unit) or (label.unit, unit) == ("mjd", "days"):
                continue
            if label.unit not in ("", unit):
                raise Line(reader.path, number, text).error(f"{label.text} is given in {unit} too")
            labels[index] = label._replace(unit=unit)
        break
    return labels, lines


def _refuse_repeated_roles(header: Line, labels: list[Label]) -> None:
    seen: dict[str, Label] = {}
    for label in labels:
        if label.role in seen and label.role not in ("", "design"):
            raise header.error(
                f"columns {seen[label.role].text!r} and {label.text!r} could both be the "
                f"{label.role}; rename or remove one"
            )
        seen[label.role] = label


def _unit(header: Line, label: Label, settings: ReadSettings) -> str:
    known: Mapping[str, float] = UNITS[label.role]
    setting = f"table_{label.role}_unit"
    unit = label.unit or getattr(settings, setting, None)
    if unit in known:
        return str(unit)
    cause = f"is in {unit!r}, which is not read" if unit else "states no unit"
    advice = f", or set {setting}" if hasattr(settings, setting) and not unit else ""
    raise header.error(
        f"column {label.text!r} {cause}; write '{label.role} (UNIT)' with one of "
        f"{', '.join(known)}{advice}"
    )


def _check_range(
    path: Path, label: Label, unit: str, values: FloatArray, numbers: np.ndarray
) -> None:
    if unit == "mjd":
        low, high = PLAUSIBLE_MJD
        wrong, cause = (values < low) | (values > high), f"an MJD from {low} to {high}"
    elif label.role == "error":
        wrong, cause = values <= 0, "positive"
    elif label.role == "frequency":
        wrong, cause = values < 0, "zero or more"
    else:
        return
    if wrong.any():
        row = np.argmax(wrong)
        line = Line(path, numbers[row], "")
        raise line.error(f"{label.text} should be {cause} (got {values[row]:.10g})")


def _origin_notes(pulsar: Pulsar) -> list[str]:
    are_dates = PLAUSIBLE_MJD[0] <= pulsar.toas.mean() / DAY <= PLAUSIBLE_MJD[1]
    return [] if are_dates else [ORIGIN_NOTE]
