"""Applying noise dictionaries to an array's pulsars."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ptalike.config.reading import ReadSettings
from ptalike.data.noise import DM_NOISE, PulsarNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError, try_each
from ptalike.readers.checks.equad import check_equads
from ptalike.readers.checks.normalisation import choose_normalisations
from ptalike.readers.names import identity, name_within
from ptalike.readers.noise.conventions import MEERKAT, MEERKAT_WIND_DENSITY, find_convention
from ptalike.readers.noise.edits import edit, keep_white_noise_only
from ptalike.readers.noise.keys import MEAN_SOLAR_WIND, MEAN_WIND_KEY, NO_PARAMETER, flatten
from ptalike.readers.noise.layers import Entry, Item, NoiseLayers
from ptalike.readers.noise.par_noise import add_par_noise, used_part, without_par_noise
from ptalike.readers.noise.records import (
    build_noise,
    with_checked_noise,
)
from ptalike.readers.noise.whole_models import checked_model, models_in
from ptalike.readers.notes import summarise
from ptalike.readers.sky import is_named
from ptalike.readers.text import naming


@dataclass
class _SortedKeys:
    """Items by pulsar, the other pulsars spoken of, and the keys that name no pulsar.

    A file of whole models has their records by pulsar in `models`, and no items for those.
    """

    items: dict[int, list[Item]] = field(default_factory=lambda: defaultdict(list))
    others: set[str] = field(default_factory=set)
    nameless: list[str] = field(default_factory=list)
    has_winds: bool = False
    models: dict[int, Any] = field(default_factory=dict)


def apply_noise(
    pulsars: Sequence[Pulsar],
    dictionaries: Sequence[tuple[str, Mapping[str, Any]]],
    settings: ReadSettings,
) -> tuple[list[Pulsar], list[str]]:
    """The pulsars with `noise` filled in, and all that the user should be told of it.

    A pulsar starts from the noise that it already has, or else from its file's own dictionary.
    Then come the dictionaries, its par file for what they leave out, and the settings.
    """
    index = _index(pulsars)
    sorted_keys = [(label, _sort_keys(label, entries, index)) for label, entries in dictionaries]
    used_edits: set[int] = set()
    has_winds = any(keys.has_winds for _, keys in sorted_keys)

    def settle(number: int) -> NoiseLayers:
        pulsar = pulsars[number]
        given: list[tuple[str, list[Item]]] = []
        for label, keys in sorted_keys:
            if number in keys.models:
                pulsar, given = _with_model(pulsar, label, keys.models[number]), []
            elif number in keys.items:
                given.append((label, keys.items[number]))
        return _settled(pulsar, given, settings, used_edits, has_winds)

    layers = try_each(settle, range(len(pulsars)))
    _refuse_idle_edits(pulsars, settings, used_edits)
    notes = _coverage_notes(pulsars, sorted_keys) + _closing_notes(layers, bool(dictionaries))
    span = PulsarArray(tuple(pulsars)).span
    if settings.dm_normalisation == "auto":
        notes += choose_normalisations(layers, span)
    notes += check_equads(layers, span)
    return [layer.pulsar for layer in layers], notes


def _with_model(pulsar: Pulsar, label: str, records: Any) -> Pulsar:
    """A whole model replaces all that came before it, the par file's noise included."""
    with naming(label):
        noise = checked_model(records, pulsar)
    par_file = replace(pulsar.par_file, noise=PulsarNoise())
    return replace(pulsar, noise=noise, noise_dictionary={}, par_file=par_file)


def _add_meerkats_wind(layers: NoiseLayers, others_have_winds: bool) -> None:
    """MeerKAT's analysis fixes the density where it does not fit it, and then writes no key.

    A backend's name alone does not show that a dictionary is from that analysis, but winds fitted
    for its other pulsars do.
    """
    if layers.convention is not MEERKAT or MEAN_SOLAR_WIND in layers.drafts:
        return
    is_added = others_have_winds and layers.pulsar.with_sun().sun_distances is not None
    if is_added:
        layers.draft(MEAN_SOLAR_WIND).set("density", Entry(MEERKAT_WIND_DENSITY))
    if not layers.settings.white_noise_only:
        done, change = (
            ("so it is added", "remove: true")
            if is_added
            else ("which is not added here", f"density: {MEERKAT_WIND_DENSITY:g}")
        )
        layers.notes.append(
            f"MeerKAT's analysis gives a pulsar with no n_earth a mean solar wind of "
            f"{MEERKAT_WIND_DENSITY:g} per cm³ on top of its par file's NE_SW, {done}; to change "
            f"that, set processes to 'name: {MEAN_SOLAR_WIND}, {change}'"
        )


def _settled(
    pulsar: Pulsar,
    given: list[tuple[str, list[Item]]],
    settings: ReadSettings,
    used_edits: set[int],
    has_winds: bool,
) -> NoiseLayers:
    """One pulsar's layers, whose `pulsar` has its finished noise."""
    nameless = []
    if pulsar.noise_dictionary and pulsar.noise == PulsarNoise():
        label = f"the noise dictionary inside {pulsar.name}'s file"
        own = _sort_keys(label, pulsar.noise_dictionary, _index([pulsar]))
        given, nameless = [(label, own.items[0]), *given], own.nameless
    convention = find_convention({rest for _, items in given for _, rest, _ in items})
    layers = NoiseLayers(pulsar, without_par_noise(pulsar), settings, convention)
    layers.unused += nameless
    for label, items in given:
        with naming(label):
            layers.add(items)
    _add_meerkats_wind(layers, has_winds)
    offered = PulsarNoise() if settings.ignore_par_noise else add_par_noise(layers)
    if settings.white_noise_only:
        keep_white_noise_only(layers)
    used_edits |= {i for i, entry in enumerate(settings.processes) if edit(layers, entry)}
    noise = build_noise(layers)
    dm_noise = layers.drafts.get(DM_NOISE)
    is_fixed = dm_noise and dm_noise.values.get("scale") == 1
    if is_fixed and settings.dm_normalisation == "temponest":
        layers.notes.append(
            "its DM noise was fixed earlier in enterprise's normalisation, which "
            "dm_normalisation does not change; give the noise dictionary again"
        )
    par_file = replace(pulsar.par_file, noise=used_part(offered, noise, layers.notes))
    layers.pulsar = with_checked_noise(replace(pulsar, par_file=par_file), noise, layers.notes)
    return layers


def _refuse_idle_edits(pulsars: Sequence[Pulsar], settings: ReadSettings, used: set[int]) -> None:
    for number, entry in enumerate(settings.processes):
        for pattern in entry.pulsars:
            if not any(is_named(pulsar, [pattern]) for pulsar in pulsars):
                raise InputError(f"processes: {entry.name}: no pulsar is named {pattern}")
        if number not in used:
            raise InputError(
                f"processes: none of the pulsars named has a term {entry.name}; `ptalike inspect` "
                "lists their terms. To add one, give all of its values, such as log10_amplitude "
                "and gamma"
            )


def _index(pulsars: Sequence[Pulsar]) -> dict[str, int]:
    return {identity(name): i for i, p in enumerate(pulsars) for name in (p.name, *p.aliases)}


def _sort_keys(label: str, entries: Mapping[str, Any], index: dict[str, int]) -> _SortedKeys:
    found, winds = _SortedKeys(), []
    longest = max(name.count("_") for name in index) + 2  # one more for a leading PSR_
    with naming(label):
        models = models_in(entries)
        flat = list(flatten(entries)) if models is None else []
    for name, records in (models or {}).items():
        if (number := index.get(identity(str(name)))) is None:
            found.others.add(name)
        else:
            found.items[number], found.models[number] = [], records
    found.has_winds = any(key.lower().endswith(MEAN_SOLAR_WIND) for key, _ in flat)
    for key, value in flat:
        parts = key.split("_")
        # A name may hold underscores itself, so the longest that fits is the owner.
        for length in range(min(len(parts), longest), 0, -1):
            number = index.get(identity("_".join(parts[:length])))
            if number is not None:
                found.items[number].append((key, "_".join(parts[length:]), value))
                break
        else:
            if (other := name_within(key)) and identity(other) not in index:
                found.others.add(other)
            elif MEAN_WIND_KEY.fullmatch(key):
                winds.append((key, key, value))
            elif not NO_PARAMETER.fullmatch(key):
                found.nameless.append(key)
    # enterprise's n_earth names no pulsar. It is for those that its dictionary speaks of, or if
    # it speaks of none, for all; a pulsar's own comes first.
    speaks_of_some = found.items or found.others or found.nameless
    for number in list(found.items) if speaks_of_some else set(index.values()) if winds else ():
        if not any(MEAN_WIND_KEY.fullmatch(rest) for _, rest, _ in found.items[number]):
            found.items[number] += winds
    return found


def _coverage_notes(
    pulsars: Sequence[Pulsar], sorted_keys: Sequence[tuple[str, _SortedKeys]]
) -> list[str]:
    notes = []
    covered: set[int] = set()
    own_files: dict[int, list[tuple[str, set[str]]]] = defaultdict(list)
    for label, keys in sorted_keys:
        covered |= keys.items.keys()
        if keys.nameless:
            notes.append(f"{label}: keys of no pulsar here are not used: {_some(keys.nameless)}")
        missing = [pulsar.name for number, pulsar in enumerate(pulsars) if number not in keys.items]
        # With one file a pulsar, no file is expected to cover the rest.
        if len(sorted_keys) > 1 and len(keys.items) + len(keys.others) == 1:
            for number, items in keys.items.items():
                own_files[number].append((label, {rest for _, rest, _ in items}))
        elif missing:
            notes.append(f"{label} has no entry for {', '.join(missing)}")
            covered |= set(range(len(pulsars)))
    missing = [pulsar.name for number, pulsar in enumerate(pulsars) if number not in covered]
    if sorted_keys and missing:
        notes.append(f"no noise dictionary given has an entry for {', '.join(missing)}")
    for number, files in own_files.items():
        if sum(len(keys) for _, keys in files) > len(set().union(*(keys for _, keys in files))):
            labels = ", ".join(label for label, _ in files)
            notes.append(f"{pulsars[number].name} has keys in each of {labels}; the later win")
    return notes


def _some(keys: Sequence[str], most: int = 20) -> str:
    more = f" and {len(keys) - most} more" if len(keys) > most else ""
    return ", ".join(keys[:most]) + more


def _closing_notes(layers: Sequence[NoiseLayers], expects_white: bool) -> list[str]:
    notes = summarise({layer.pulsar.name: layer.notes for layer in layers}, name_all=True)
    unused = dict.fromkeys(key for layer in layers for key in layer.unused)
    if unused:
        notes.append(
            "noise keys that are not modelled (an unknown term, a backend with no TOAs, or a "
            f"process that lacks one of its values): {', '.join(unused)}"
        )
    if nulls := [key for layer in layers for key in layer.nulls]:
        notes.append(
            "noise keys whose value is null count as absent, so an EFAC is 1 unless another "
            f"source gives it: {', '.join(dict.fromkeys(nulls))}"
        )
    uncovered = [
        layer.pulsar.name + (f" ({', '.join(b or 'unnamed' for b in bare)})" if any(bare) else "")
        for layer in layers
        if (bare := [backend for backend in layer.backends if backend not in layer.white])
    ]
    if uncovered and (expects_white or any(layer.rank for layer in layers)):
        notes.append(
            "no white noise is given for these pulsars (backends), so their TOA errors are used "
            f"as they are: {', '.join(uncovered)}"
        )
    return notes
