"""A table of binaries: a frequency and a strain in each row, and perhaps angles and a number."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.readers.headed_table import Layout, read_headed_table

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
LAYOUT = Layout(
    HEADINGS,
    is_header=set(REQUIRED).issubset,
    no_header="no header names one column frequency_nhz or frequency_hz, and one strain",
    advice="those read are frequency_nhz, strain, ra_deg, dec_deg, inclination_deg and number",
    required=REQUIRED,
)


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
    table = read_headed_table(path, LAYOUT)
    found = dict.fromkeys(HEADINGS, np.full(table.line_numbers.size, np.nan))
    for role, given in table.columns.items():
        label = table.labels[role]
        found[role] = given * SI_UNITS[label.unit]
        bad, advice = _out_of_range(role, found[role])
        if bad.any():
            line = table.line_numbers[bad][0]
            raise InputError(f"{path}, line {line}: {label.text} is {given[bad][0]:g}; {advice}")
    if notes is not None:
        notes += table.notes
    return Binaries(*found.values())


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
