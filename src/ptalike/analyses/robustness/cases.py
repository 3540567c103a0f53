"""The ready-made families of cases, and the array that a case leaves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptalike.config.reading import ReadSettings
from ptalike.config.robustness import WHOLE, CaseSettings
from ptalike.constants import DAY, YEAR
from ptalike.data.flags import ARRAY_FLAG
from ptalike.data.pulsar import PulsarArray
from ptalike.readers.choosing import BACKEND_FLAG, Choice, backends_of, flag_values
from ptalike.readers.noise.dictionary import apply_noise

OWN = "own"
SPAN_SHARES = (0.5, 0.6, 0.7, 0.8, 0.9)
# In each of these, no two cases share a TOA.
DISJOINT_FAMILIES = ("arrays", "halves", "bands")
NO_END = 1e9


class Case(NamedTuple):
    family: str
    name: str
    settings: CaseSettings


def family_cases(family: str, array: PulsarArray) -> list[Case]:
    """A family that would leave the array as it is has none."""
    return [Case(family, name, CaseSettings(**own)) for name, own in _members(family, array)]


def _members(family: str, array: PulsarArray) -> Iterator[tuple[str, dict[str, Any]]]:
    def date(share: float) -> float:
        return (array.start + share * array.observed_span) / DAY

    if family == WHOLE:
        yield WHOLE, {}
    elif family == "arrays" and len(labels := flag_values(array, ARRAY_FLAG)) > 1:
        yield from ((f"only {label}", {"only": {ARRAY_FLAG: label}}) for label in labels)
    elif family == "halves":
        middle = round(date(0.5))
        yield f"up to MJD {middle}", {"mjd": (-NO_END, middle)}
        yield f"after MJD {middle}", {"mjd": (middle, NO_END)}
    elif family == "bands" and (mhz := _middle_frequency(array)):
        yield f"up to {mhz} MHz", {"radio_mhz": (0, mhz)}
        yield f"above {mhz} MHz", {"radio_mhz": (mhz, NO_END)}
    elif family == "spans":
        for share in SPAN_SHARES:
            years = share * array.observed_span / YEAR
            yield f"first {years:.3g} yr", {"mjd": (-NO_END, date(share))}
    elif family == "pulsars" and len(array) > 1:
        yield from ((f"without {name}", {"exclude": name}) for name in array.names)
    elif family == "backends" and len(backends := backends_of(array)) > 1:
        yield from ((f"without {name}", {"drop": {BACKEND_FLAG: name}}) for name in backends)


def _middle_frequency(array: PulsarArray) -> int | None:
    """The whole number of MHz that best halves the TOAs; None if none divides them."""
    radio = np.ceil(np.concatenate([p.radio_frequencies_mhz[: p.n_toas] for p in array]))
    values, counts = np.unique(radio[radio > 0], return_counts=True)
    if values.size < 2:
        return None
    return int(values[np.abs(counts.cumsum()[:-1] - counts.sum() / 2).argmin()])


def case_array(whole: PulsarArray, case: CaseSettings) -> PulsarArray:
    """Pulsars that the case does not change are the whole array's own objects.

    It keeps the whole array's frequencies, unless it cuts the dates and no span is fixed.
    """
    choice, pulsars = Choice(whole.pulsars, case), whole.pulsars
    if case.processes or case.white_noise_only:
        edits = ReadSettings(processes=case.processes, white_noise_only=case.white_noise_only)
        pairs = zip(pulsars, apply_noise(pulsars, [], edits)[0], strict=True)
        pulsars = tuple(old if new.noise == old.noise else new for old, new in pairs)
    array = replace(choice.array_of(pulsars), notes=())
    follows_dates = case.mjd and not whole.fixed_span
    return (
        array if case.fixed_span_years or follows_dates else replace(array, fixed_span=whole.span)
    )
