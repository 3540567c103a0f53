"""A table of pulsars to simulate, one to a row. Any cell may be empty."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.design import J2000
from ptalike.errors import InputError
from ptalike.readers.distances import checked_distance
from ptalike.readers.formats.table_header import Label, plain_unit
from ptalike.readers.formats.table_position import Property, table_position
from ptalike.readers.headed_table import Layout, Table, read_headed_table
from ptalike.readers.includes import Line
from ptalike.readers.names import identity
from ptalike.readers.text import parse_number

ANGLE = r"(?:j2000)?(?:in)?(deg(?:rees?)?|rad(?:ians?)?|h|hours?|hms|dms|hhmmss|ddmmss)?"
SHORT = r"(?:in)?([num]?s(?:ec)?|(?:nano|micro|milli)?seconds?)?"
LONG = r"(?:in)?(d|days?|weeks?|months?|yrs?|years?)?"
NOISES = {
    "red_noise": "(?:red|rn)?",
    "dm_noise": "dm(?:gp)?",
    "chromatic_noise": "chrom(?:atic|gp)?",
}
# Without their case and punctuation. The group is the unit.
HEADINGS = {
    "name": r"(?:name|pulsar(?:name)?|psr[jb]?|[jb]name)()",
    "ra": rf"(?:raj?|rightascension){ANGLE}",
    "dec": rf"(?:decj?|declination){ANGLE}",
    "elong": rf"(?:elong|eclipticlongitude){ANGLE}",
    "elat": rf"(?:elat|eclipticlatitude){ANGLE}",
    "error": rf"(?:toa)?(?:errors?|err|sigma|unc|uncertainty|rms|precision){SHORT}",
    "rate": r"(?:(?:cadence)?n?(?:toas?|epochs|obs(?:ervations)?)(?:per)?|cadenceper)(yr|year)",
    "cadence": r"cadence(?:in)?(d|days?|weeks?|months?)?",
    "start": r"(?:(?:mjd)?start|begin|first(?:toa)?)(?:in)?(mjd|date|yrs?|years?)?",
    "span": rf"(?:(?:t|time)?span|baseline|duration|tobs|(?=years)){LONG}",
    "ecorr": rf"ecorr{SHORT}",
    "distance": r"(?:dist|distance)(?:in)?(kpc|pc)?",
    **{
        f"{noise}.{key}": rf"{prefix}(?:noise)?{ending}()"
        for noise, prefix in NOISES.items()
        for key, ending in (("log10_amplitude", "log(?:10)?a(?:mp|mplitude)?"), ("gamma", "gamma"))
    },
}
ANGLES = ("ra", "dec", "elong", "elat")
NANOSECONDS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}
YEARS = {"yr": 1.0, "month": 1 / 12, "week": 7 * DAY / YEAR, "days": DAY / YEAR}
# For each role that needs a unit: the setting that it gives, and its units in that setting's.
QUANTITIES = {
    "error": ("error_ns", NANOSECONDS),
    "ecorr": ("ecorr_ns", NANOSECONDS),
    "span": ("years", YEARS),
    "distance": ("distance_kpc", {"kpc": 1.0, "pc": 1e-3}),
}
# Beyond these a column is surely in another unit.
ERROR_RANGE_NS = (0.01, 1e8)
MOST_YEARS = 200
MJD_RANGE, CALENDAR_RANGE = (15_000, 125_000), (1900, 2200)
FIRST_TOA = 53000 * DAY
ADVICE = (
    "those read are name, ra_deg, dec_deg, error_ns, cadence_days, start_mjd, span_years, "
    "red_noise_log10_A, red_noise_gamma, the same for dm_noise and chromatic_noise, ecorr_ns and "
    "distance_kpc"
)
LAYOUT = Layout(
    {role: re.compile(pattern) for role, pattern in HEADINGS.items()},
    is_header=lambda roles: len(roles) >= 2,
    no_header=f"no header names two or more known columns; {ADVICE}",
    advice=ADVICE,
    textual=("name", "start", *ANGLES),
)


@dataclass(frozen=True, eq=False)
class PulsarRow:
    """What a row states. `settings` has those of `simulate`, by dotted key. `start` is in seconds
    since MJD 0, and `place` names the file and the line."""

    place: str
    name: str
    position: FloatArray | None
    start: float | None
    distance_kpc: float | None
    settings: dict[str, float]

    @property
    def is_bare(self) -> bool:
        return self.position is None and not (self.start or self.distance_kpc or self.settings)


def read_pulsar_table(path: Path, notes: list[str]) -> list[PulsarRow]:
    """What is left out is named in `notes`."""
    table = read_headed_table(path, LAYOUT)
    rows = [_row(table, index, path) for index in range(table.line_numbers.size)]
    named: dict[str, int] = {}
    for row, number in zip(rows, table.line_numbers, strict=True):
        if row.name and (first := named.setdefault(identity(row.name), number)) != number:
            raise InputError(f"{row.place}: {row.name} is on line {first} too; keep one")
    notes += table.notes
    # Such a row may be a footnote, and not a pulsar.
    pairs = zip(rows, table.line_numbers, strict=True)
    if bare := [row.name or f"line {number}" for row, number in pairs if row.is_bare]:
        notes.append(
            f"{path.name}: these rows state no value, and are simulated as the settings say: "
            + ", ".join(bare)
        )
    return rows


def _row(table: Table, index: int, path: Path) -> PulsarRow:
    line = Line(path, int(table.line_numbers[index]), "")
    cells = {role: column[index].item() for role, column in table.columns.items()}
    cells = {role: cell for role, cell in cells.items() if cell == cell and cell != ""}
    place, settings = f"{path}, line {line.number}", dict(_settings(cells, table.labels, line))
    if (distance := settings.pop("distance_kpc", None)) is not None:
        checked_distance(distance, 0.0, place)
    return PulsarRow(
        place,
        re.sub(r"^PSR[ _]?(?=[JB][0-9])", "", cells.get("name", "").strip("'"), flags=re.I),
        _position(cells, table.labels, line),
        _start(cells["start"], table.labels["start"], line) if "start" in cells else None,
        distance,
        settings,
    )


def _settings(
    cells: dict[str, float], labels: dict[str, Label], line: Line
) -> Iterator[tuple[str, float]]:
    for role, value in cells.items():
        label = labels[role]
        if role in ("error", "rate", "cadence", "span") and value <= 0:
            raise line.error(f"{label.text} is {value:g}; it should be positive, or left empty")
        if role == "rate":
            if "cadence" in cells:
                raise line.error(f"give {label.text} or {labels['cadence'].text}, not both")
            yield "toas_per_year", value
        elif role == "cadence":
            years = value * _unit(label, YEARS, "cadence_days or toas_per_year", line)
            yield "toas_per_year", 1 / years
        elif role in QUANTITIES:
            key, units = QUANTITIES[role]
            value *= _unit(label, units, "span_years" if role == "span" else key, line)
            low, high = {"error": ERROR_RANGE_NS, "span": (0, MOST_YEARS)}.get(role, (0, np.inf))
            if not low <= value <= high:
                raise line.error(f"{label.text} is {cells[role]:g}; check its unit and its sign")
            yield key, value
        elif "." in role:
            yield role, value


def _unit(label: Label, units: dict[str, float], example: str, line: Line) -> float:
    unit = re.sub(r"(?<=week)s|(?<=month)s", "", plain_unit(label.unit))
    if unit not in units:
        raise InputError(f"{line.path}: the column {label.text} needs a unit, as in {example}")
    return units[unit]


def _position(cells: dict[str, str], labels: dict[str, Label], line: Line) -> FloatArray | None:
    given = {}
    for role in filter(cells.__contains__, ANGLES):
        label, text = labels[role], cells[role]
        unit = {"hhmmss": "hms", "ddmmss": "dms"}.get(label.unit, plain_unit(label.unit))
        if re.fullmatch(r"[+-]?[0-9]+ +[0-9]+(?: +[0-9.,]+)?", text):
            text = ":".join(text.split())
        given[role] = Property(line, label._replace(unit=unit), text)
    if given and given.keys() not in ({"ra", "dec"}, {"elong", "elat"}):
        raise line.error(
            f"it gives {' and '.join(given)}; a position is ra and dec, or else elong and elat"
        )
    return table_position(given, line.path) if given else None


def _start(text: str, label: Label, line: Line) -> float:
    """From an MJD, a calendar year, a date, or the years since `FIRST_TOA`."""
    if found := re.fullmatch(
        r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})(?:[ T]00:00[:0Z]*)?", text
    ):
        try:
            return (date(*map(int, found.groups())) - date(1858, 11, 17)).days * DAY
        except ValueError as error:
            raise line.error(f"{label.text}: {text} is no date: {error}") from None
    # In 53,000 the comma may mark thousands. As a decimal one it would give years, silently.
    value = None if re.search(r",[0-9]{3}$", text) else parse_number(text.replace(",", "."))
    in_years = plain_unit(label.unit) == "yr"
    if value is not None:
        if not in_years and MJD_RANGE[0] <= value <= MJD_RANGE[1]:
            return value * DAY
        if label.unit != "mjd" and CALENDAR_RANGE[0] <= value <= CALENDAR_RANGE[1]:
            return J2000 + (value - 2000) * YEAR
        if in_years and 0 <= value <= MOST_YEARS:
            return FIRST_TOA + value * YEAR
    raise line.error(
        f"{label.text} is {text[:40]!r}; give an MJD under start_mjd, a date such as 2004-01-31, "
        "or under start_years a calendar year or the years into the campaign"
    )
