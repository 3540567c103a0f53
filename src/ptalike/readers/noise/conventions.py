"""Whose dictionary it is, and so the frequencies of its processes, which few dictionaries state."""

import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from ptalike.constants import DAY
from ptalike.data.noise import CHROMATIC_NOISE, RED_NOISE, SOLAR_WIND_NOISE
from ptalike.data.pulsar import Pulsar

MEERKAT_HARMONICS = 120
MEERKAT_WIND_DENSITY = 4.0
PARKES_EQUAD = r"(PDFB|CPSR2|CASPSR|WBCORR)\w*_log10_equad"


class Convention(NamedTuple):
    """`frequencies` gives a process's fields from its name, the pulsar's span and its TOAs'."""

    name: str
    description: str
    frequencies: Callable[[str, float, float], dict[str, Any]]


def _count(span: float, shortest_period_days: float) -> int:
    return max(1, int(span / (shortest_period_days * DAY)))


def _ppta_dr3(name: str, span: float, selected_span: float) -> dict[str, Any]:
    if name.startswith("group_noise"):
        return {"harmonics": _count(selected_span, 30), "highest_frequency": 1 / (30 * DAY)}
    days = {RED_NOISE: 240, CHROMATIC_NOISE: 240, "hf_noise": 30}.get(name, 60)
    # enterprise_extensions spaces the solar wind's frequencies logarithmically.
    return {"harmonics": _count(span, days), "log_spaced": name == SOLAR_WIND_NOISE}


def _ppta_dr2(name: str, span: float, selected_span: float) -> dict[str, Any]:
    return {"harmonics": max(1, round(selected_span / (60 * DAY) - 1))}


def _meerkat(name: str, span: float, selected_span: float) -> dict[str, Any]:
    return {"harmonics": MEERKAT_HARMONICS, "log_spaced": name == SOLAR_WIND_NOISE}


EPTA = Convention(
    "EPTA",
    "harmonics of the pulsar's own span (discovery's models of the whole array give red noise the "
    "array's span)",
    lambda *_: {},
)
PPTA_DR3 = Convention(
    "PPTA DR3", "the pulsar's own span, and periods down to 240, 60 or 30 days", _ppta_dr3
)
PPTA_DR2 = Convention("PPTA DR2", "the pulsar's own span, and periods down to 60 days", _ppta_dr2)
MEERKAT = Convention("MeerKAT", f"{MEERKAT_HARMONICS} harmonics of the pulsar's span", _meerkat)
MEERKAT_IN_DISCOVERY = Convention(
    "discovery's MeerKAT model",
    "the pulsar's own span, and periods down to 14 days",
    lambda name, span, selected_span: {"harmonics": _count(span, 14)},
)


def find_convention(keys: Collection[str]) -> Convention | None:
    """From all of a pulsar's keys, without its name. NANOGrav's imply nothing."""

    def has(pattern: str) -> bool:
        return any(re.match(pattern, key) for key in keys)

    if has(
        r"basis_ecorr_([124]0CM|all_uwl|all_dr2)|hf_noise|group_noise|band_noise_(low|mid|high)"
    ):
        return PPTA_DR3
    if has("red_components") and has("dm_gp_components") and has("chrom_components"):
        return EPTA
    equads = [key for key in keys if key.endswith("equad")]
    if equads and all(re.match(PARKES_EQUAD, key) for key in equads):
        return PPTA_DR2
    # A noise fit of our own has the same backends, but t2equad and the analysis's harmonics.
    efacs = [key for key in keys if key.endswith("efac")]
    if efacs and all(key.startswith("KAT_") for key in efacs) and not has(".*t2equad"):
        is_discovery = has("sw_gp_|chrom_(gp_alpha|1yr|exp|gauss)")
        return MEERKAT_IN_DISCOVERY if is_discovery else MEERKAT
    return None


def implied_frequencies(
    convention: Convention, name: str, pulsar: Pulsar, chosen: Any
) -> dict[str, Any]:
    """enterprise gives a process on the `chosen` TOAs the harmonics of those TOAs' span."""
    selected_span = float(np.ptp(pulsar.toas[chosen])) if chosen.any() else 0.0
    span = selected_span if 0 < selected_span < pulsar.span else "pulsar"
    return {"span": span, **convention.frequencies(name, pulsar.span, selected_span)}
