"""A package's defaults, written into the par file so that nothing later needs to know them."""

from ptalike.errors import InputError
from ptalike.readers.text import parse_number
from ptalike.readers.timing.par_file import Par

TEMPO2_DEFAULTS = {
    "UNITS": "TCB",
    "NE_SW": "4",
    "PLANET_SHAPIRO": "Y",
    "CORRECT_TROPOSPHERE": "Y",
}
TEMPO_METHODS = {"UNITS": "TDB", "PLANET_SHAPIRO": "N", "CORRECT_TROPOSPHERE": "N"}
TEMPO_SOLAR_WIND = "9.961"
EPHEMERIS_VERSIONS = {"TEMPO1": 2.0, "TEMPO2": 5.0, "": 5.0}


def settle_conventions(par: Par) -> None:
    _settle_spin(par)
    if par.word("UNITS") == "SI":
        par.set("UNITS", "TCB")
    if par.tempo2:
        _settle_tempo2(par)
    elif not par.has("UNITS"):
        par.set("UNITS", "TDB")
        par.notes.append("the par file has no UNITS line, and is read as TDB")
    if par.word("UNITS") not in ("TCB", "TDB"):
        raise InputError(f"{par.path}: UNITS should be TCB or TDB (got {par.word('UNITS')[:40]})")
    if par.word("UNITS") == "TCB":
        par.notes.append("the timing model is converted from TCB to TDB")
    if par.peek("T2CMETHOD") == "TEMPO":
        par.notes.append("T2CMETHOD IAU2000B replaces TEMPO, which lacks 30 ns of polar motion")
    if par.every("CONSTRAIN"):
        par.notes.append("CONSTRAIN lines are not applied, so what they tie is fitted freely")


def _settle_spin(par: Par) -> None:
    if period := par.get("P0"):
        if period.number() <= 0 or par.has("F0"):
            raise period.line.error(f"{period.name} should be positive, and not come with F0")
        par.set("F0", 1 / period.number(), period.is_fitted)
    for key in ("F0", "PEPOCH"):
        if not par.has(key):
            raise InputError(f"{par.path}: it has no {key} line")
    if par.number("F0") <= 0:
        raise InputError(f"{par.path}: F0 should be positive")
    if not par.has("F1") and (rate := par.get("P1")):  # in units of 1e-15
        par.set("F1", -1e-15 * rate.number() * par.number("F0") ** 2, rate.is_fitted)
    if not par.has("F1"):
        # Every pulsar spins down, and an unfitted quadratic would pass for a steep background.
        par.set("F1", 0, fitted=True)
        par.notes.append("the par file has no F1, so one is fitted")
    fixed = [entry.key for entry in par.matching("F[01]") if not entry.is_fitted]
    if fixed:
        par.notes.append(f"the par file does not fit {' or '.join(fixed)}, so neither does ptalike")


def _settle_tempo2(par: Par) -> None:
    word = par.word("EPHVER")
    version = EPHEMERIS_VERSIONS.get(word) or parse_number(word)
    if version is None:
        raise InputError(f"{par.path}: EPHVER should be 2, 5, TEMPO1 or TEMPO2 (got {word[:40]})")
    emulates_tempo = version < 5
    defaults = TEMPO2_DEFAULTS | (TEMPO_METHODS if par.get("TEMPO1") else {})
    chosen = {key: value for key, value in defaults.items() if not par.has(key)}
    if emulates_tempo:  # these then override the file's own lines
        chosen = TEMPO_METHODS | {"NE_SW": TEMPO_SOLAR_WIND, "T2CMETHOD": "TEMPO"}
    for key, value in chosen.items():
        par.set(key, value)
    if chosen:
        listing = ", ".join(f"{key} {value}" for key, value in chosen.items())
        kind = "settings for imitating TEMPO" if emulates_tempo else "defaults"
        par.notes.append(f"the par file is tempo2's, and gets its {kind}: {listing}")
    if emulates_tempo or not par.has("DILATEFREQ"):
        par.set("DILATEFREQ", "N" if emulates_tempo or par.has("TEMPO1") else "Y")
    par.set("ECL", "IERS1992" if emulates_tempo else "IERS2003")  # tempo2 reads no ECL line
