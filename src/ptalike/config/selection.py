"""Settings that choose among an array's TOAs and pulsars."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from ptalike.config.base import Number, Positive, Settings
from ptalike.config.processes import Names, as_names


def _rises(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(f"should rise, but {ends[0]:g} is not below {ends[1]:g}")
    return ends


def _as_pairs(value: object) -> object:
    """From a mapping of each flag to its patterns, from one pair, or from a list of pairs."""
    if isinstance(value, Mapping):
        if any(patterns in ([], (), None) for patterns in value.values()):
            raise ValueError("give each flag at least one pattern")
        listed = {k: v if isinstance(v, list | tuple) else [v] for k, v in value.items()}
        return [as_names([flag, pattern]) for flag in listed for pattern in listed[flag]]
    if not isinstance(value, list | tuple):
        raise ValueError("should give each flag its patterns, such as {f: '*GUPPI'}")
    is_one_pair = value and not any(isinstance(item, list | tuple) for item in value)
    return list(map(as_names, [value] if is_one_pair else value))


Range = Annotated[tuple[Number, Number], AfterValidator(_rises)]
Pairs = tuple[tuple[str, str], ...]
FlagPatterns = Annotated[
    Pairs, BeforeValidator(_as_pairs, json_schema_input_type=dict[str, str | list[str]] | Pairs)
]


class SelectionSettings(Settings):
    """A TOA is kept if it meets every condition."""

    mjd: Range | None = None
    """Keep the TOAs after the first date, and up to the second."""

    radio_mhz: Range | None = None
    """Keep the TOAs above the first radio frequency, and up to the second."""

    only: FlagPatterns = ()
    """Keep only the TOAs on which a flag matches one of its patterns, in which * stands for
    anything. The flag `backend` is the backend's name."""

    drop: FlagPatterns = ()
    """Leave out the TOAs on which a flag matches one of its patterns."""

    exclude: Names = ()
    """Leave out these pulsars, by any of their names, in which * stands for anything."""

    fixed_span_years: Literal["whole"] | Positive | None = None
    """Fix the span T, whose harmonics are the frequencies: a number of years, or `whole` for the
    span before the selection. Default: from the first TOA that is kept to the last."""
