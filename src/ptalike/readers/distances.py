"""A table of the pulsars' distances."""

import re
from collections.abc import Iterator
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.names import identity
from ptalike.readers.structured import read_mapping
from ptalike.readers.text import parse_number, read_text

LAYOUT = "a row is a pulsar's name, its distance in kpc and that distance's error"
# Beyond the Galaxy and its globular clusters, so probably in parsecs.
FARTHEST_KPC = 100.0
HEADINGS = (
    re.compile(r"(?!.*err).*(dist|kpc).*|d", re.I),
    re.compile(r".*(err|sig|unc|std).*", re.I),
)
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
    """Comments, and a title or heading above the first row, are left out."""
    started = False
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        place, line = f"{path}, line {number}", line.partition("#")[0]
        delimiter = next((mark for mark in ";\t|," if mark in line), None)
        fields = [field.strip().strip("\"'").strip() for field in line.split(delimiter)]
        while fields and not fields[-1]:
            fields.pop()
        if delimiter in (";", "\t"):  # where the comma is free to be a decimal mark
            fields[1:] = [field.replace(",", ".") for field in fields[1:]]
        if fields and (started or _is_row(fields)):
            started = True
            yield place, fields
        elif fields:
            _check_heading(fields, place)


def _is_row(fields: list[str]) -> bool:
    """It has a number after its first field, and no word: a row with gaps is not a title."""
    named = re.search(r"[0-9]{4}([+-][0-9]{2}|$)", fields[0]) and " " not in identity(fields[0])
    numbers = [parse_number(field) is not None for field in fields[1:]]
    return (
        bool(named and fields[0][0].isalpha() and numbers) or sum(numbers) >= 2 or numbers == [True]
    )


def _check_heading(fields: list[str], place: str) -> None:
    if unit := OTHER_UNIT.search(" ".join(fields[1:])):
        raise InputError(f"{place}: names the unit {unit.group()}; {LAYOUT}")
    if len(fields) == 3 and HEADINGS[1].fullmatch(fields[1]) and HEADINGS[0].fullmatch(fields[2]):
        raise InputError(f"{place}: has the error before the distance; {LAYOUT}")
