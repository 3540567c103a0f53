"""Sky positions, and what they say of a pulsar's names."""

import re
from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.readers.names import OTHER_NAME

B_NAME = re.compile(r"B[0-9]{4}[+-][0-9]{2}([A-Z]*)")
# The IAU 1976 precession angles ζ, θ and z from B1950.0 to J2000.0, in arcseconds.
PRECESSION_ARCSECONDS = np.array([1152.8425, -1002.2611, 1153.0407])


def precess_to_j2000(position: FloatArray) -> FloatArray:
    generators = np.cross(np.eye(3), np.eye(3)[[2, 1, 2], None])  # of turns about z, y and z
    turns = expm(generators * np.radians(PRECESSION_ARCSECONDS / 3600)[:, None, None])
    return turns[2] @ turns[1] @ turns[0] @ position


def coordinate_digits(position: FloatArray) -> str:
    """HHMM±DDMM, truncated as in a pulsar's name."""
    x, y, z = position
    minutes = int(np.degrees(np.arctan2(y, x)) % 360 * 4)
    arcminutes = int(np.degrees(np.arctan2(abs(z), np.hypot(x, y))) * 60)
    hour_angle = f"{minutes // 60:02d}{minutes % 60:02d}"
    return f"{hour_angle}{'-' if z < 0 else '+'}{arcminutes // 60:02d}{arcminutes % 60:02d}"


def settle_identity(pulsar: Pulsar, b1950_positions: str) -> Pulsar:
    """Add the pulsar's other name, and deal with a position that enterprise left in B1950."""
    aliases, notes, position = list(pulsar.aliases), list(pulsar.notes), pulsar.position
    other = OTHER_NAME.get(pulsar.name)
    if b_name := B_NAME.fullmatch(pulsar.name):
        # Precession moves a pulsar by minutes of right ascension, so only a B1950 position
        # spells out a B name.
        is_b1950 = coordinate_digits(position)[:7] == pulsar.name[1:8]
        j2000 = precess_to_j2000(position) if is_b1950 else position
        back_in_b1950 = 2 * j2000 - precess_to_j2000(j2000)
        if other is None and coordinate_digits(back_in_b1950)[:7] == pulsar.name[1:8]:
            other = f"J{coordinate_digits(j2000)}{b_name[1]}"
        if is_b1950 and b1950_positions == "precess":
            position = j2000
            notes.append("its stored position was for B1950, and is precessed to J2000")
        elif is_b1950:
            notes.append(
                "its stored position is for B1950, up to 0.7° from the J2000 one, as enterprise "
                "leaves B names; it is kept, unless b1950_positions is set to precess"
            )
    if other and other not in aliases:
        aliases.append(other)
    if (tuple(aliases), tuple(notes)) == (pulsar.aliases, pulsar.notes):
        return pulsar
    return replace(pulsar, position=position, aliases=tuple(aliases), notes=tuple(notes))
