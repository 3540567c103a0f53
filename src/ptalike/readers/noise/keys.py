"""What each key of a noise dictionary means, in every spelling that collaborations use."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from ptalike.constants import DAY
from ptalike.data.noise import CHROMATIC_NOISE, DM_NOISE, RED_NOISE, SOLAR_WIND_NOISE, WhiteNoise
from ptalike.data.wideband import SECONDS_PER_DM, dm_backend
from ptalike.errors import InputError
from ptalike.readers.limits import MAX_HARMONICS, MAX_NESTING
from ptalike.readers.text import parse_number

MEAN_SOLAR_WIND = "n_earth"
WHITE_PARAMETERS = ("efac", *WhiteNoise.IN_SECONDS)
KERNEL_SHAPES = ("log10_period_years", "log10_periodic_gamma", "log10_length_mhz", "log10_mixture")
MAX_ABS_INDEX = 20
MAX_ABS_LOG10_DAYS = 6
MAX_ABS_LOG10_SHAPE = 20
# MeerKAT's bumps have their epoch and width in seconds. No number of days is this large.
SECONDS_ABOVE = 1e5

WHITE_KEY = re.compile(
    r"(?:(?P<backend>.*?)_)??(?P<log>log_?10_)?"
    r"(?:(?P<dm>dm)(?=efac|equad))?(?P<name>efac|t2equad|tnequad|equad|ecorr)",
    re.I,
)
ECORR_SIGNAL = re.compile(r"^(?:basis_ecorr|ecorr_sherman-morrison)(?:_|$)", re.I)
# The ends of keys, by the fields that they fill in ptalike.data's records.
ENDINGS = {
    "log10_amplitude": r"log_?10_a(?:mp)?",
    "gamma": r"gamma|spec_ind",
    "harmonics": r"components",
    "chromatic_index": r"idx|alpha",
    "epoch_mjd": r"t0|epoch",
    "log10_tau_days": r"log10_tau",
    "log10_sigma_days": r"log10_sigma",
    "sigma": r"sigma",
    "log10_tau_before_days": r"log10_tau_pre",
    "log10_tau_after_days": r"log10_tau_post",
    "log10_length_days": r"log10_ell",
    "log10_period_years": r"log10_p",
    "log10_periodic_gamma": r"log10_gam_p",
    "log10_length_mhz": r"log10_ell2",
    "log10_mixture": r"log10_alpha_wgt",
    "log10_density_sigma": r"log10_sigma_ne",
    "spacing_days": r"spacing_days",
    "band_mhz": r"band_mhz",
    "sign": r"sign_param",
    "phase": r"phase",
}
ANY_ENDING = "|".join(f"(?P<{field}>{ending})" for field, ending in ENDINGS.items())
SIGNAL_KEY = re.compile(rf"(?:(?P<owner>.*?)_+)??(?:{ANY_ENDING})", re.I)
# NANOGrav's 11-year files give red noise no name at all.
SPELLINGS = {
    RED_NOISE: r"red_?noise|rn|red|",
    DM_NOISE: r"dm_?gp|dm_noise|dm",
    CHROMATIC_NOISE: r"chrom(?:atic|cidx|_wide)?(?:_gp)?|cn(?:_gp)?",
    SOLAR_WIND_NOISE: r"gp_sw|sw_gp",
}
FIXED_INDEX = re.compile(r"cn_([0-9]+(?:\.[0-9]+)?)_gp", re.I)
DM_JUMP_KEY = re.compile(r"(?P<frontend>.+)_dmjump", re.I)
MEAN_WIND_KEY = re.compile(r"(?:n_earth_)?n_earth", re.I)
# Columns of a sampler's chain that are no parameters of the noise. The empty key is EPTA's bare
# pulsar name, which repeats the pulsar's red_components.
NO_PARAMETER = re.compile(
    r"nmodel|ln(?:like|post|prior)|log_(?:likelihood|prior)|(?:pt_)?chain_accept|", re.I
)


class Term(NamedTuple):
    """A field of a noise record. `owner` is the backend ("" for all), selection or signal."""

    owner: str
    parameter: str

    @property
    def is_white(self) -> bool:
        return self.parameter in WHITE_PARAMETERS


def flatten(entries: Mapping[Any, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Keys and values, with the keys of nested mappings joined by underscores."""
    if depth > MAX_NESTING:
        raise InputError(f"it is nested more than {MAX_NESTING} deep")
    for key, value in entries.items():
        if isinstance(value, Mapping):
            for inner, item in flatten(value, depth + 1):
                yield f"{str(key).strip()}_{inner}", item
        else:
            yield str(key).strip(), value


def parse_term(rest: str, bare_equad: str) -> Term | None:
    """The term of a key whose pulsar name has been removed; None if it spells no term."""
    if white := WHITE_KEY.fullmatch(rest):
        name = white["name"].lower()
        if name == "efac" and white["log"]:
            return None
        if white["dm"] and name == "equad":  # added before DMEFAC, in PINT and enterprise 3.5
            name = "t2equad"
        elif name == "equad":
            # enterprise's log10_equad, before it had two names, was added after EFAC.
            name = "tnequad" if white["log"] or bare_equad == "temponest" else "t2equad"
        backend = white["backend"] or ""
        return Term(dm_backend(backend) if white["dm"] else backend, name)
    if MEAN_WIND_KEY.fullmatch(rest):
        return Term(MEAN_SOLAR_WIND, "density")
    if jump := DM_JUMP_KEY.fullmatch(rest):
        return Term(f"{jump['frontend']}_dmjump", "dm_jump")
    if signal := SIGNAL_KEY.fullmatch(rest):
        return Term(usual_name(signal["owner"] or ""), str(signal.lastgroup))
    return None


def usual_name(spelled: str) -> str:
    if index := FIXED_INDEX.fullmatch(spelled):
        return fixed_index_name(float(index[1]))
    known = (name for name, pattern in SPELLINGS.items() if re.fullmatch(pattern, spelled, re.I))
    return next(known, spelled)


def fixed_index_name(index: float) -> str:
    return f"cn_{float(index)}_gp"


def is_null(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in ("null", "none"))


def checked_value(key: str, term: Term, raw: object) -> tuple[Term, float]:
    """The term and its value as the records hold them: EQUAD and ECORR in seconds, for one."""
    number = parse_number(raw) if isinstance(raw, str) else raw
    if isinstance(number, bool) or not isinstance(number, Real):
        raise InputError(f"{key}: should be a number (got {repr(raw)[:40]})")
    value = float(number) if abs(number) < 1e300 else math.nan  # type: ignore[operator]
    if cause := _fault(term, value):
        raise InputError(f"{key}: {cause} (got {str(raw)[:40]})")
    if term.parameter in ("epoch_mjd", "sigma") and value > SECONDS_ABOVE:
        value /= DAY
    if term.parameter == "sigma":
        return Term(term.owner, "log10_sigma_days"), math.log10(value)
    if term.parameter == "sign":
        return term, math.copysign(1.0, value)
    if term.parameter == "harmonics":
        return term, int(value)
    if key.lower().endswith("dmequad"):
        return term, 10.0**value * SECONDS_PER_DM
    return term, 10.0**value if term.is_white and term.parameter != "efac" else value


def _fault(term: Term, value: float) -> str | None:
    if not math.isfinite(value):
        return "should be finite"
    match term.parameter:
        case "efac" if not 1e-6 < value < 1e6:
            return "an EFAC should be positive, and of order 1"
        case "t2equad" | "tnequad" | "ecorr" if value >= 0:
            return "should be log10 of the value in seconds, and so negative"
        # The solar wind's amplitude is a density, which can exceed 1.
        case "log10_amplitude" if value >= (3 if term.owner == SOLAR_WIND_NOISE else 0):
            return "should be log10 of the amplitude, and so negative"
        case "harmonics" if not (value.is_integer() and 0 <= value <= MAX_HARMONICS):
            return f"should be a whole number up to {MAX_HARMONICS:,}"
        case "gamma" | "chromatic_index" if abs(value) > MAX_ABS_INDEX:
            return f"should lie within ±{MAX_ABS_INDEX}"
        case "log10_sigma" if value >= 0:
            return "should be log10 of a delay in seconds, and so negative"
        case "log10_density_sigma" if value >= 3:
            return "should be log10 of a density in electrons per cm³"
        case "dm_jump" if abs(value) > 1e3:
            return "should be in pc/cm³"
        case "epoch_mjd" | "sigma" | "spacing_days" | "band_mhz" if value <= 0:
            return "should be positive"
        case name if re.fullmatch("log10_.*_days", name) and abs(value) > MAX_ABS_LOG10_DAYS:
            return "should be log10 of a time in days"
        case name if name in KERNEL_SHAPES and abs(value) > MAX_ABS_LOG10_SHAPE:
            return f"should be a logarithm, within ±{MAX_ABS_LOG10_SHAPE}"
    return None
