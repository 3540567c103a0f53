"""From a tempo2 par file's binary lines to its orbits' delay."""

import re
from collections.abc import Mapping

import astropy.units as u
import numpy as np
from pint.pulsar_ecliptic import OBL

from ptalike.constants import DAY, YEAR
from ptalike.errors import InputError
from ptalike.readers.timing.arrivals import ECLIPTIC, Arrivals, position_keys
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.tempo2_orbit import DEGREE, SkyMotion, orbit_delay
from ptalike.readers.timing.terms import Analytic, Terms, as_entry

_ANY = "PB PBDOT A1 A1DOT"
_ECCENTRIC = f"{_ANY} T0 ECC OM OMDOT GAMMA"
_DD = f"{_ECCENTRIC} EDOT XPBDOT"
_ELL1 = f"{_ANY} TASC EPS1 EPS2"
_ELL1_RATES = "EPS1DOT EPS2DOT"
_ORTHOMETRIC = "H3 H4 STIGMA NHARMS"
# What each model reads. tempo2 accepts any other binary line, and leaves it out.
MODEL_KEYS = {
    name: set(keys.split())
    for name, keys in {
        "BT": _ECCENTRIC,
        "BTX": _ECCENTRIC,
        "DD": f"{_DD} M2 SINI DR DTH",
        "DDGR": f"{_DD} M2 MTOT",
        "DDH": f"{_DD} H3 STIGMA",
        "DDK": f"{_DD} M2 KIN KOM",
        "DDS": f"{_DD} M2 SHAPMAX",
        "ELL1": f"{_ELL1} {_ELL1_RATES} M2 SINI",
        "ELL1H": f"{_ELL1} {_ELL1_RATES} {_ORTHOMETRIC}",
        "ELL1K": f"{_ELL1} OMDOT M2 SINI",
        "T2": f"{_DD} {_ELL1} {_ELL1_RATES} {_ORTHOMETRIC} M2 SINI DR DTH A0 B0 A1DOT2 PB2DOT "
        "SHAPMAX MTOT XOMDOT KIN KOM",
    }.items()
}
READS_FB = ("BTX", "ELL1")
NEEDS = {"DDGR": "MTOT M2", "DDH": "H3 STIGMA", "DDK": "KIN KOM", "ELL1H": "H3"}
BINARY_KEY = "|".join(MODEL_KEYS["T2"]) + "|FB[0-9]{1,2}"
# tempo2 reads these as units of 1e-12 if they are too large to be anything else.
SCALED_IF_LARGE = ("PBDOT", "XPBDOT", "A1DOT", "EDOT", "EPS1DOT", "EPS2DOT")
MILLIARCSECOND = DEGREE / 3.6e6


def binary_delay(terms: Terms, par: Par, arrivals: Arrivals, mjd: Analytic) -> Analytic:
    """The delay at barycentric times. Each of T2's orbits is timed after those before it."""
    model = par.word("BINARY")
    model = "T2" if model in ("BT1P", "BT2P") else model
    if not model:
        if stray := par.every("PB|FB0"):
            raise stray[0].line.error(f"{stray[0].name} needs a BINARY line")
        return 0.0
    if model not in MODEL_KEYS:
        raise InputError(
            f"{par.path}: BINARY {model[:40]} is not modelled; use {', '.join(MODEL_KEYS)}"
        )
    idle: list[Entry] = []
    numbers = [1, *(n for n in par.series("PB_") if n > 1)] if model == "T2" else [1]
    orbits = [_orbit_lines(par, model, number, idle) for number in numbers]
    sine_from_kin = par.peek("SINI") == "KIN" and par.has("KIN")
    sky = _sky_motion(par, arrivals)

    def formula(values: Mapping[str, Analytic]) -> Analytic:
        total: Analytic = 0.0
        for orbit in orbits:
            given = {key: values[entry.key] for key, entry in orbit.items()}
            if sine_from_kin and "KIN" in given and "SINI" in MODEL_KEYS[model]:
                given["SINI"] = np.sin(given["KIN"] * DEGREE)
            total = total + orbit_delay(model, given, mjd - total / DAY, sky)
        return total

    delay = terms.evaluate(formula, {e.key: e for o in orbits for e in o.values()}, idle)
    if not np.isfinite(delay).all():
        raise InputError(f"{par.path}: its orbit's parameters give a delay that is not finite")
    if names := [entry.name for entry in idle if entry.key != "NHARMS"]:
        par.notes.append(f"{', '.join(names)}: no effect in this {model} orbit, as in tempo2")
    return delay


def _orbit_lines(par: Par, model: str, number: int, idle: list[Entry]) -> dict[str, Entry]:
    """One orbit's lines that the model reads, by their keys without the orbit's number."""
    suffix = "(_1)?" if number == 1 else f"_{number}"
    lines = {re.sub("_.*", "", e.key): e for e in par.matching(f"({BINARY_KEY}){suffix}")}
    reads = set(MODEL_KEYS[model])
    if "SINI" in lines and par.peek(lines["SINI"].key) == "KIN":
        lines["SINI"].require(lines.get("KIN"), "KIN")
        del lines["SINI"]
        reads.add("KIN")
    if model in READS_FB or "PB" not in lines:
        reads |= {key for key in lines if key.startswith("FB")}
        reads -= {"PB"} if "FB0" in lines else set()
        reads -= {"PBDOT"} if "FB1" in lines or model == "BTX" else set()
    idle += [e for key, e in lines.items() if key not in reads and (e.is_fitted or e.number())]
    lines = {key: _in_range(par, key, entry) for key, entry in lines.items() if key in reads}
    needs = ["A1", "PB FB0", "T0 TASC", *NEEDS.get(model, "").split()]
    for choices in map(str.split, needs + ["ECC EPS1"] * (model == "T2")):
        if not set(choices) & set(lines):
            known = [key for key in choices if key in MODEL_KEYS[model]]
            raise InputError(f"{par.path}: BINARY {model} needs {' or '.join(known)}")
    return lines


def _in_range(par: Par, key: str, entry: Entry) -> Entry:
    value = entry.number()
    if key in SCALED_IF_LARGE and abs(value) > 1e-7 and entry.key == key:
        return as_entry(entry, value * np.longdouble("1e-12"), entry.is_fitted)
    if (key in ("PB", "FB0") and value <= 0) or (key == "ECC" and not 0 <= value < 1):
        raise entry.line.error(f"{entry.name} is out of range ({float(value):g})")
    if key == "NHARMS" and value > 1000:
        raise entry.line.error(f"{entry.name} should be at most 1000")
    if key in ("M2", "SINI", "STIGMA", "H3") and value < 0:
        par.notes.append(f"{key} is negative, and is used as it stands, as in tempo2")
    return entry


def _sky_motion(par: Par, arrivals: Arrivals) -> SkyMotion:
    keys = position_keys(par)
    tilt = OBL[par.word("ECL")].to_value(u.rad) if keys == ECLIPTIC else 0.0
    east = np.cross([0, -np.sin(tilt), np.cos(tilt)], direction := arrivals.position)
    east /= np.linalg.norm(east)
    earth = arrivals.table.table["ssb_obs_pos"].quantity.to_value(u.au)
    east_rate, north_rate = (float(par.number(key)) * MILLIARCSECOND / YEAR for key in keys[2:])
    # Without a proper motion, T2 leaves out the annual terms as well.
    has_terms = par.word("BINARY") == "DDK" or any(map(par.has, keys[2:]))
    return SkyMotion(
        (east_rate, north_rate),
        float(par.number("PX")) * MILLIARCSECOND * has_terms,
        (earth @ east, earth @ np.cross(direction, east)),
    )
