"""From a pulsar's collected terms to its noise model, checked against its TOAs."""

import re
from collections import Counter
from dataclasses import MISSING, fields, replace
from typing import Any

from ptalike.data.delays import Delay, ExponentialCusp, MeanSolarWind
from ptalike.data.kernels import ConjunctionWind, Kernel, KernelNoise
from ptalike.data.named_noise import full_name, term_names, white_values
from ptalike.data.noise import (
    CHROMATIC_NOISE,
    DM_NOISE,
    RED_NOISE,
    SOLAR_WIND_NOISE,
    TEMPONEST_DM_SCALE,
    PowerLawNoise,
    PulsarNoise,
    SelectedWhiteNoise,
    WhiteNoise,
)
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import ALL_TOAS
from ptalike.errors import InputError
from ptalike.readers.noise.conventions import implied_frequencies
from ptalike.readers.noise.keys import WHITE_PARAMETERS
from ptalike.readers.noise.layers import Draft, Entry, NoiseLayers
from ptalike.readers.text import naming

# From enterprise_extensions' solar_wind_block: its count of frequencies, and its nodes' spacing.
WIND_BLOCK_HARMONICS, WIND_BLOCK_SPACING_DAYS = 15, 6.0


def fields_of(kind: type) -> set[str]:
    if kind is SelectedWhiteNoise:
        return {"selection", *WHITE_PARAMETERS}
    return {each.name for each in fields(kind)} - {"name"}


def missing_fields(draft: Draft) -> list[str]:
    if draft.kind is None:
        return ["log10_amplitude", "gamma"]
    if draft.kind is SelectedWhiteNoise:
        return [] if draft.entries.keys() & WHITE_PARAMETERS else ["a white-noise term"]
    required = [each.name for each in fields(draft.kind) if each.default is MISSING]
    if draft.kind is ExponentialCusp:  # with one decay time it is symmetric
        required.remove("log10_tau_after_days")
    return [name for name in required if name not in ("name", *draft.values)]


def build_noise(layers: NoiseLayers) -> PulsarNoise:
    """The model. Keys that have no place in it join `layers.unused`."""
    white = {
        backend: WhiteNoise(**{name: entry.value for name, entry in entries.items()})
        for backend, entries in sorted(layers.white.items())
    }
    records = [record for d in layers.drafts.values() if (record := _record(d, layers))]
    # A fixed order, so that the order of a dictionary's keys cannot change a rounding.
    records.sort(key=lambda record: (getattr(record, "chromatic_index", 0.0), record.name))
    processes = tuple(record for record in records if isinstance(record, PowerLawNoise))
    has_red_noise = any(process.name == RED_NOISE for process in processes)
    return PulsarNoise(
        white,
        processes,
        tuple(record for record in records if isinstance(record, SelectedWhiteNoise)),
        tuple(record for record in records if isinstance(record, Delay)),
        None if has_red_noise else _red_harmonics(layers),
        tuple(record for record in records if isinstance(record, Kernel)),
        _spellings(layers, records),
    )


def _spellings(layers: NoiseLayers, records: list[Any]) -> dict[str, str]:
    """A key for several backends spells none of them, and nor does a width that is no logarithm."""
    pulsar, keys = layers.pulsar.name, {}
    drafts = {draft.name: draft.entries for draft in layers.drafts.values()}
    whites = {r.name: drafts[r.name] for r in records if isinstance(r, SelectedWhiteNoise)}
    for owner, entries in (*layers.white.items(), *whites.items()):
        names = white_values(full_name(pulsar, owner), WhiteNoise())
        for field, name in zip(WHITE_PARAMETERS, names, strict=True):
            keys[name] = entries.get(field, Entry(None)).key
    for record in (record for record in records if not isinstance(record, SelectedWhiteNoise)):
        for field, name in term_names(pulsar, record).items():
            keys[name] = drafts[record.name].get(field, Entry(None)).key
    counts = Counter(keys.values())
    return {
        name: key
        for name, given in keys.items()
        if (key := given or layers.pulsar.noise.spellings.get(name, name)) != name
        if counts[key] <= 1 and not re.search(r"(?<!log10)_sigma$", key, re.I)
    }


def _red_harmonics(layers: NoiseLayers) -> int | None:
    if RED_NOISE in layers.drafts and "harmonics" in layers.drafts[RED_NOISE].entries:
        return layers.drafts[RED_NOISE].values["harmonics"]
    return 0 if RED_NOISE in layers.declined else layers.red_harmonics


def _record(draft: Draft, layers: NoiseLayers) -> Any:
    if draft.name == RED_NOISE and draft.entries.keys() == {"harmonics"}:
        if draft.values["harmonics"] and draft.entries["harmonics"].rank:
            layers.notes.append(
                "its dictionary gives red noise a count of harmonics but no amplitude, so it has "
                "red noise only where that is fitted or marginalised"
            )
        return None
    is_whole = not missing_fields(draft) and draft.values.get("harmonics") != 0
    usable = fields_of(draft.kind) if draft.kind and is_whole else set()
    layers.unused += [e.key for name, e in draft.entries.items() if e.key and name not in usable]
    if draft.kind is None or not is_whole:
        return None
    values = {name: value for name, value in draft.values.items() if name in usable}
    if draft.kind is SelectedWhiteNoise:
        return SelectedWhiteNoise(
            draft.name, values.pop("selection", ALL_TOAS), WhiteNoise(**values)
        )
    if draft.kind is PowerLawNoise and draft.entries["log10_amplitude"].rank:
        values = _from_dictionary(draft, values, layers)
    elif draft.kind is ExponentialCusp:
        values.setdefault("log10_tau_after_days", values["log10_tau_before_days"])
    elif draft.kind is KernelNoise:
        return _kernel(draft, values, layers)
    return draft.kind(name=draft.name, **values)


def _kernel(draft: Draft, values: dict[str, Any], layers: NoiseLayers) -> KernelNoise:
    implied: dict[str, Any] = {"chromatic_index": 0.0}
    if draft.name == SOLAR_WIND_NOISE:
        implied["spacing_days"] = WIND_BLOCK_SPACING_DAYS
    with naming(f"pulsar {layers.pulsar.name}"):
        kernel = KernelNoise(draft.name, **(implied | values))
    if draft.entries["log10_sigma"].rank and "spacing_days" not in values:
        layers.notes.append(
            f"{draft.name} has a kernel's keys, and takes a node every {kernel.spacing_days:g} "
            "days, which is enterprise_extensions' default; spacing_days in processes changes that"
        )
    return kernel


def _from_dictionary(draft: Draft, values: dict[str, Any], layers: NoiseLayers) -> dict[str, Any]:
    """A power law's fields, with those that its dictionary leaves unsaid."""
    if draft.name == SOLAR_WIND_NOISE and values.get("log_spaced") and not layers.convention:
        values = {"harmonics": WIND_BLOCK_HARMONICS, "span": "pulsar"} | values
    if convention := layers.convention:
        chosen = values.get("selection", ALL_TOAS).mask(layers.pulsar)
        implied = implied_frequencies(convention, draft.name, layers.pulsar, chosen)
        if values.keys() & {"harmonics", "span"}:
            implied.pop("highest_frequency", None)
        values = implied | values
        layers.notes.append(
            f"its dictionary is spelled as those of {convention.name}, so its processes take "
            f"{convention.description}; the setting processes changes that"
        )
    if draft.name == SOLAR_WIND_NOISE and "log_spaced" not in draft.entries:
        layers.notes.append(_assumed_wind_basis(values.get("log_spaced", False)))
    if draft.name == "hf_red_noise" and "harmonics" not in values:
        layers.notes.append(
            "hf_red_noise is given no count, and takes red_harmonics; IPTA DR2's analysis has "
            "periods down to 74 days, and harmonics in processes sets that"
        )
    if draft.name == CHROMATIC_NOISE and "chromatic_index" not in draft.entries and not convention:
        layers.notes.append(
            f"chromatic noise is given no index, and takes {values['chromatic_index']:g}"
        )
    if values["gamma"] < 0 and draft.name != SOLAR_WIND_NOISE:
        layers.notes.append(
            f"{draft.name}_gamma is negative, so its spectrum rises with frequency; if the "
            "dictionary writes the power law as f^+gamma, change the sign"
        )
    if has_unknown_normalisation(draft):
        is_temponest = draft.name == DM_NOISE and layers.settings.dm_normalisation == "temponest"
        values["scale"] = TEMPONEST_DM_SCALE if is_temponest else 1.0
    return values


def _assumed_wind_basis(is_log_spaced: bool) -> str:
    if is_log_spaced:
        return (
            f"{SOLAR_WIND_NOISE} is assumed to lie on frequencies spaced evenly in their "
            "logarithm, as in enterprise_extensions; for harmonics, set processes to "
            f"'name: {SOLAR_WIND_NOISE}, log_spaced: false'"
        )
    return (
        f"{SOLAR_WIND_NOISE} is assumed to lie on harmonics of the span. enterprise_extensions' "
        f"solar_wind_block uses a basis of {WIND_BLOCK_HARMONICS} frequencies spaced evenly in "
        f"their logarithm; for that, set processes to 'name: {SOLAR_WIND_NOISE}, log_spaced: true'"
    )


def has_unknown_normalisation(draft: Draft) -> bool:
    """Whether it is a chromatic power law whose amplitude is a dictionary's."""
    amplitude = draft.entries.get("log10_amplitude")
    is_chromatic = bool(draft.values.get("chromatic_index")) and draft.name != SOLAR_WIND_NOISE
    is_open = amplitude is not None and amplitude.rank > 0 and "scale" not in draft.entries
    return draft.kind is PowerLawNoise and is_chromatic and is_open


def with_checked_noise(pulsar: Pulsar, noise: PulsarNoise, notes: list[str]) -> Pulsar:
    """The pulsar with this noise, if it has all that each term needs."""
    for term in noise.terms:
        is_wind = isinstance(term, MeanSolarWind | ConjunctionWind) or (
            isinstance(term, PowerLawNoise) and term.name == SOLAR_WIND_NOISE
        )
        pulsar = pulsar.with_sun() if is_wind else pulsar
        is_chromatic = is_wind or getattr(term, "chromatic_index", 0.0) != 0
        radio = pulsar.radio_frequencies_mhz[term.selection.mask(pulsar)]
        if not radio.size:
            cause = f"its selection ({term.selection}) matches no TOA"
        elif is_chromatic and not radio.any():
            cause = "it is chromatic and needs radio frequencies, but its TOAs have none"
        elif is_wind and pulsar.sun_distances is None:
            cause = "a solar wind needs the Sun's position, which the pulsar's file lacks"
        else:
            if is_chromatic and not radio.all():
                notes.append("chromatic noise is zero on its TOAs that have no radio frequency")
            continue
        raise InputError(
            f"pulsar {pulsar.name}: {term.name}: {cause}; to leave it out, set processes to "
            f"'name: {term.name}, remove: true'"
        )
    return replace(pulsar, noise=noise)
