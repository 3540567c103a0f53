"""Sky positions, and what they say of a pulsar's names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np
from scipy.linalg import expm

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import raise_together
from ptalike.readers.names import OTHER_NAME, identity

B_NAME = re.compile(r"B[0-9]{4}[+-][0-9]{2}([A-Z]*)")
# The IAU 1976 precession angles ζ, θ and z from B1950.0 to J2000.0, in arcseconds.
PRECESSION_ARCSECONDS = np.array([1152.8425, -1002.2611, 1153.0407])
ARCSECOND = np.radians(1 / 3600)
# Wide enough for a position that was rounded, or given for another epoch.
SAME_POSITION_ARCSECONDS = 60.0


def precess_to_j2000(position: FloatArray) -> FloatArray:
    generators = np.cross(np.eye(3), np.eye(3)[[2, 1, 2], None])  # of turns about z, y and z
    turns = expm(generators * ARCSECOND * PRECESSION_ARCSECONDS[:, None, None])
    return turns[2] @ turns[1] @ turns[0] @ position


def coordinate_digits(position: FloatArray) -> str:
    """HHMM±DDMM, truncated as in a pulsar's name."""
    x, y, z = position
    minutes = int(np.degrees(np.arctan2(y, x)) % 360 * 4)
    arcminutes = int(np.degrees(np.arctan2(abs(z), np.hypot(x, y))) * 60)
    hour_angle = f"{minutes // 60:02d}{minutes % 60:02d}"
    return f"{hour_angle}{'-' if z < 0 else '+'}{arcminutes // 60:02d}{arcminutes % 60:02d}"


def is_b1950(name: str, position: FloatArray) -> bool:
    """Precession moves a pulsar by minutes of right ascension, so only B1950 spells a B name."""
    return bool(B_NAME.fullmatch(name)) and coordinate_digits(position)[:7] == name[1:8]


def j2000_position(name: str, position: FloatArray) -> FloatArray:
    return precess_to_j2000(position) if is_b1950(name, position) else position


def other_name(name: str, position: FloatArray) -> str | None:
    """The J name of a pulsar with a B name, or the reverse, if it can be known."""
    if name in OTHER_NAME or not (b_name := B_NAME.fullmatch(name)):
        return OTHER_NAME.get(name)
    j2000 = j2000_position(name, position)
    back_in_b1950 = 2 * j2000 - precess_to_j2000(j2000)
    return f"J{coordinate_digits(j2000)}{b_name[1]}" if is_b1950(name, back_in_b1950) else None


def settle_identity(pulsar: Pulsar, b1950_positions: str) -> Pulsar:
    """Add the pulsar's other name, and deal with a position that enterprise left in B1950."""
    aliases, notes, position = list(pulsar.aliases), list(pulsar.notes), pulsar.position
    if is_b1950(pulsar.name, position) and b1950_positions == "precess":
        position = precess_to_j2000(position)
        notes.append("its stored position was for B1950, and is precessed to J2000")
    elif is_b1950(pulsar.name, position):
        notes.append(
            "its stored position is for B1950, up to 0.7° from the J2000 one, as enterprise "
            "leaves B names; it is kept, unless b1950_positions is set to precess"
        )
    if (other := other_name(pulsar.name, pulsar.position)) and other not in aliases:
        aliases.append(other)
    if (tuple(aliases), tuple(notes)) == (pulsar.aliases, pulsar.notes):
        return pulsar
    return replace(pulsar, position=position, aliases=tuple(aliases), notes=tuple(notes))


def refuse_shared_positions(pulsars: Sequence[Pulsar], neighbours: Sequence[str]) -> None:
    """A pulsar given twice correlates with itself, which looks like a background."""
    positions = np.array([j2000_position(pulsar.name, pulsar.position) for pulsar in pulsars])
    problems = []
    for number, pulsar in enumerate(pulsars):
        cosines = positions[:number] @ positions[number]
        for earlier in np.flatnonzero(
            cosines > np.cos(SAME_POSITION_ARCSECONDS * ARCSECOND)
        ).tolist():
            other = pulsars[earlier]
            if not (is_named(pulsar, neighbours) and is_named(other, neighbours)):
                apart = np.linalg.norm(positions[earlier] - positions[number]) / ARCSECOND
                problems.append(
                    f"{other.name} and {pulsar.name} are {apart:.2g} arcseconds apart, and so "
                    "probably one pulsar; leave one out, or if they are two, as in a globular "
                    "cluster, list both in the setting neighbours"
                )
    raise_together(problems)


def is_named(pulsar: Pulsar, patterns: Iterable[str]) -> bool:
    """By any of its names, in which * stands for anything."""
    return any(
        fnmatchcase(name.upper(), pattern.upper()) or identity(name) == identity(pattern)
        for pattern in patterns
        for name in (pulsar.name, *pulsar.aliases)
    )
