"""A plain table's header: its delimiter, and what each column holds in which unit."""

import csv
import re
from typing import NamedTuple

from ptalike.errors import InputError

ROLES = {
    "time": r"times?|toas?|mjds?|t|epoch|bat",
    "residual": r"residuals?|resids?|res|post_?fit(?:_residuals?)?",
    "error": r"(?:toa_?|res(?:id(?:ual)?)?_?)?(?:errors?|errs?|sigma|unc(?:ertainty|ertainties)?)",
    "frequency": r"(?:radio_|obs_)?freq(?:s|uency|uencies)?",
    "backend": r"backends?(?:_flags?)?|system",
    "design": r"(?:design|mmat)_?[0-9]+",
    "name": r"name|pulsar(?:_name)?|psr[jb]?",
    "ra": r"raj?|right_ascension",
    "dec": r"decj?|declination",
    "elong": r"elong|ecliptic_longitude",
    "elat": r"elat|ecliptic_latitude",
}
REQUIRED = ("time", "residual", "error")
UNIT_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msec|milliseconds?",
    "us": r"[uμ]s|[uμ]sec|microseconds?",
    "ns": r"ns|nsec|nanoseconds?",
    "days": r"d|days?",
    "yr": r"yrs?|years?",
    "deg": r"deg|degrees?|°",
    "rad": r"rad|radians?",
    "hours": r"h|hours?",
}
# A unit in brackets or after a slash, or else the last word.
LABEL_FORMS = (
    re.compile(r"(?P<name>[^(\[/]+?)_?[(\[/]_?(?P<unit>[^)\]]*?)_?[)\]]?"),
    re.compile(r"(?P<name>.+)(?P<unit>)"),
    re.compile(r"(?P<name>.+?)(?:_in)?_(?P<unit>[^_]+)"),
)
SPACED_CELL = re.compile(r'"([^"]*)"|([^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|\S+)')
DELIMITERS = ("\t", ";", ",", "|", None)
MOST_LABEL_CHARACTERS = 80
MOST_HEADER_CHARACTERS = 2_000_000


class Label(NamedTuple):
    """A column's heading. `role` is "" if it is not one that is read, `unit` if none is stated."""

    text: str
    role: str
    unit: str


def parse_label(text: str) -> Label:
    spelled = re.sub(r"[\s_-]+", "_", text.strip().casefold())
    for form in LABEL_FORMS if len(spelled) <= MOST_LABEL_CHARACTERS else ():
        found = form.fullmatch(spelled)
        role = _lookup(ROLES, found["name"]) if found else None
        if found and role:
            unit = plain_unit(found["unit"])
            if found["name"].startswith("mjd") and unit in ("", "days"):
                unit = "mjd"
            if form is not LABEL_FORMS[-1] or is_unit(unit):
                return Label(text.strip(), role, unit)
    return Label(text.strip(), "", "")


def plain_unit(text: str) -> str:
    text = text.strip(" ()[]").casefold()
    return _lookup(UNIT_SPELLINGS, text) or text


def is_unit(unit: str) -> bool:
    return unit in UNIT_SPELLINGS or unit in ("mjd", "jd", "hz", "mhz", "ghz", "hms", "dms")


def _lookup(patterns: dict[str, str], text: str) -> str | None:
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, text)), None)


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """None splits at spaces. Quotes protect a delimiter."""
    if '"' not in line and (delimiter or not ("(" in line or "[" in line)):
        return line.split(delimiter)
    if delimiter is None:
        return [quoted or bare for quoted, bare in SPACED_CELL.findall(line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(str(error)) from None


def parse_header(line: str) -> tuple[list[Label], str | None] | None:
    """The labels and the delimiter, if this line names the three required columns."""
    if len(line) > MOST_HEADER_CHARACTERS:
        return None
    line = line.lstrip(" #%")  # NumPy's savetxt writes the header as a comment
    for delimiter in DELIMITERS:
        labels = [parse_label(cell) for cell in split_cells(line, delimiter)]
        if set(REQUIRED) <= {label.role for label in labels}:
            return labels, delimiter
    return None
