"""A plain table's name and sky position, from the lines above it or from constant columns."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ptalike.constants import FloatArray
from ptalike.data.design import ecliptic_to_equatorial, sky_position
from ptalike.errors import InputError
from ptalike.readers.formats.table_header import Label, is_unit, parse_label, plain_unit
from ptalike.readers.includes import Line
from ptalike.readers.names import PULSAR_NAME, name_within
from ptalike.readers.text import parse_number

PROPERTY_ROLES = ("name", "ra", "dec", "elong", "elat")
# Without a separator the value must look like one, or a title would pass for a name.
PROPERTY_LINE = re.compile(
    r"(?P<key>[^:=,;\t]{1,40}?)"
    r"(?:\s*[:=,;\t]|\s(?=\s*[JB+-]?[0-9]\S*(?:\s+(?:deg|rad)[a-z]*)?$))"
    r"[\s:=,;]*(?P<value>.+)",
    re.I,
)
SEXAGESIMAL = re.compile(r"([+-]?)([0-9]{1,3})[:hd°]([0-9]{1,2})(?:[:m']([0-9.]+)[s\"]?)?", re.I)
RADIANS = {"deg": math.pi / 180, "rad": 1.0, "hours": math.pi / 12}


class Property(NamedTuple):
    line: Line
    label: Label
    value: str


def parse_property(line: Line) -> Property | None:
    """A line such as `# RAJ: 00:30:27.4`."""
    text = re.sub(r"\s#.*", "", line.text[:1000].replace('"', "").lstrip(" \t#%/"))
    found = PROPERTY_LINE.fullmatch(text.rstrip(" \t,;"))
    label = parse_label(found["key"]) if found else None
    if found and label and label.role in PROPERTY_ROLES:
        return Property(line, label, found["value"].strip())
    return None


def add_property(properties: dict[str, Property], new: Property) -> None:
    earlier = properties.setdefault(new.label.role, new)
    if earlier.value != new.value:
        raise new.line.error(
            f"{new.label.text} is {new.value[:40]!r} here and {earlier.value[:40]!r} on line "
            f"{earlier.line.number}; a table holds one pulsar"
        )


def table_name(properties: Mapping[str, Property], path: Path) -> str:
    if "name" not in properties:
        return name_within(path.stem) or path.stem
    name = re.sub(r"^PSR[ _]?(?=[JB][0-9])", "", properties["name"].value, flags=re.I)
    return name.upper() if PULSAR_NAME.fullmatch(name) else name


def table_position(properties: Mapping[str, Property], path: Path) -> FloatArray:
    given = properties.keys() - {"name"}
    if given == {"ra", "dec"}:
        return sky_position(_angle(properties["ra"]), _angle(properties["dec"]))
    if given == {"elong", "elat"}:
        ecliptic = sky_position(_angle(properties["elong"]), _angle(properties["elat"]))
        return ecliptic_to_equatorial(ecliptic)
    found = f" (it gives {', '.join(sorted(given))})" if given else ""
    raise InputError(
        f"{path}: it needs one sky position{found}; above the header, write lines such as "
        "'# RAJ: 00:30:27.4' and '# DECJ: +04:51:39.7', or ELONG and ELAT"
    )


def _angle(given: Property) -> float:
    """In radians."""
    role, unit, text = given.label.role, given.label.unit, given.value
    # An angle has no thousands, so a comma can only be a decimal one.
    text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    number, *suffix = re.split(r"[\s,;]+|(?=°$)", text, maxsplit=1)
    if suffix and is_unit(plain_unit(suffix[0])) and unit in ("", plain_unit(suffix[0])):
        text, unit = number, plain_unit(suffix[0])
    if parts := SEXAGESIMAL.fullmatch(text):
        seconds = parse_number(parts[4] or "0")
        if seconds is None or seconds > 60 or int(parts[3]) >= 60:
            raise given.line.error(f"{given.label.text}: {text} has minutes or seconds over 60")
        value = int(parts[2]) + int(parts[3]) / 60 + seconds / 3600
        value *= -1 if parts[1] == "-" else 1
        in_hours = role == "ra" and unit not in ("deg", "dms") and not re.search("[dD°]", text)
        unit = "hours" if in_hours else "deg"
    elif (decimal := parse_number(text)) is None:
        raise given.line.error(f"{given.label.text} should be an angle (got {text[:40]!r})")
    elif unit not in RADIANS:
        raise given.line.error(
            f"{given.label.text} needs a unit: write '{role} (deg)' or '{role} (rad)', or give "
            "the angle with colons"
        )
    else:
        value = decimal
    angle = value * RADIANS[unit]
    limit = 90 if role in ("dec", "elat") else 360
    if not abs(angle) <= math.radians(limit):
        raise given.line.error(f"{given.label.text}: {text} ({unit}) is beyond {limit}°")
    return angle
