"""What each key of a noise dictionary means, in every spelling that collaborations use."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from ptalike.data.noise import RED_NOISE
from ptalike.discovery import module_names
from ptalike.errors import InputError
from ptalike.readers.limits import MAX_HARMONICS, MAX_NESTING
from ptalike.readers.text import parse_number

DM_NOISE = "dm_gp"
CHROMATIC_NOISE = "chrom_gp"
WHITE_PARAMETERS = ("efac", "t2equad", "tnequad", "ecorr")
MAX_ABS_INDEX = 20

WHITE_KEY = re.compile(
    r"(?:(?P<backend>.*?)_)??(?P<log>log_?10_)?(?P<name>efac|t2equad|tnequad|equad|ecorr)", re.I
)
ECORR_SIGNAL = re.compile(r"^(?:basis_ecorr|ecorr_sherman-morrison)(?:_|$)", re.I)
PROCESS_KEY = re.compile(
    r"(?:(?P<red>red_?noise|rn|red)|(?P<dm>dm_?gp|dm_noise|dm)"
    r"|cn_(?P<index>[0-9]+(?:\.[0-9]+)?)_gp|chrom(?:atic)?(?:_gp)?|cn(?:_gp)?)"
    r"_(?P<name>log_?10_a|gamma|spec_ind|components|idx|alpha)",
    re.I,
)
PROCESS_PARAMETERS = {
    "log10_a": "log10_amplitude",
    "log_10_a": "log10_amplitude",
    "gamma": "gamma",
    "spec_ind": "gamma",
    "components": "harmonics",
    "idx": "chromatic_index",
    "alpha": "chromatic_index",
}


class Term(NamedTuple):
    """A field of WhiteNoise or PowerLawNoise. `owner` is the backend ("" for all) or process."""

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
    """The term of a key whose pulsar name has been removed; None if it is not modelled."""
    if white := WHITE_KEY.fullmatch(rest):
        name, backend = white["name"].lower(), white["backend"] or ""
        if name == "efac" and white["log"]:
            return None
        if name == "equad":
            # enterprise's log10_equad, before it had two names, was added after EFAC.
            name = "tnequad" if white["log"] or bare_equad == "temponest" else "t2equad"
        return Term(ECORR_SIGNAL.sub("", backend) if name == "ecorr" else backend, name)
    if process := PROCESS_KEY.fullmatch(rest):
        parameter = PROCESS_PARAMETERS[process["name"].lower()]
        if process["index"]:
            owner = fixed_index_name(float(process["index"]))
        else:
            owner = RED_NOISE if process["red"] else DM_NOISE if process["dm"] else CHROMATIC_NOISE
        if parameter != "chromatic_index" or owner == CHROMATIC_NOISE:
            return Term(owner, parameter)
    for kind in module_names("model.processes"):
        if (
            rest.startswith(f"{kind}_")
            and (name := rest[len(kind) + 1 :].lower()) in PROCESS_PARAMETERS
        ):
            return Term(kind, PROCESS_PARAMETERS[name])
    return None


def fixed_index_name(index: float) -> str:
    return f"cn_{float(index)}_gp"


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in ("null", "none"))


def checked_value(key: str, term: Term, raw: Any) -> float:
    """The value for the term's field: EQUAD and ECORR are turned into seconds."""
    number = parse_number(raw) if isinstance(raw, str) else raw
    if isinstance(number, bool) or not isinstance(number, Real):
        raise InputError(f"{key}: should be a number (got {repr(raw)[:40]})")
    value = float(number) if abs(number) < 1e300 else math.nan  # type: ignore[operator]
    cause = _fault(term.parameter, value)
    if cause:
        raise InputError(f"{key}: {cause} (got {str(raw)[:40]})")
    return 10.0**value if term.is_white and term.parameter != "efac" else value


def _fault(parameter: str, value: float) -> str | None:
    if not math.isfinite(value):
        return "should be finite"
    if parameter == "efac":
        return None if 1e-6 < value < 1e6 else "an EFAC should be positive, and of order 1"
    if parameter == "harmonics":
        is_count = value.is_integer() and 0 <= value <= MAX_HARMONICS
        return None if is_count else f"should be a whole number up to {MAX_HARMONICS:,}"
    if parameter in ("gamma", "chromatic_index"):
        return None if abs(value) <= MAX_ABS_INDEX else f"should lie within ±{MAX_ABS_INDEX}"
    unit = "the amplitude" if parameter == "log10_amplitude" else "the value in seconds"
    return None if value < 0 else f"should be log10 of {unit}, and so negative"
