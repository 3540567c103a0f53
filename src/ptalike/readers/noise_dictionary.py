"""Noise dictionaries: applying them to pulsars, and writing them."""

import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ptalike.config.reading import ReadSettings
from ptalike.data.noise import PulsarNoise
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.names import identity, name_within
from ptalike.readers.noise_keys import CHROMATIC_NOISE, flatten, is_null
from ptalike.readers.noise_layers import NoiseLayers
from ptalike.readers.notes import summarise
from ptalike.readers.structured import read_mapping
from ptalike.readers.text import naming

NoiseInput = str | os.PathLike[str] | Mapping[str, Any]
Items = list[tuple[str, str, Any]]


def noise_dictionary(pulsar_name: str, noise: PulsarNoise) -> dict[str, float]:
    """`noise` in enterprise's spelling and normalisation."""
    entries: dict[str, float] = {}
    for backend, white in noise.white.items():
        prefix = f"{pulsar_name}_{backend}" if backend else pulsar_name
        entries[f"{prefix}_efac"] = float(white.efac)
        for name in ("t2equad", "tnequad", "ecorr"):
            if getattr(white, name) > 0:
                entries[f"{prefix}_log10_{name}"] = math.log10(getattr(white, name))
    for process in noise.processes:
        prefix = f"{pulsar_name}_{process.name}"
        entries[f"{prefix}_log10_A"] = float(process.log10_amplitude) + math.log10(process.scale)
        entries[f"{prefix}_gamma"] = float(process.gamma)
        if process.name == CHROMATIC_NOISE:
            entries[f"{prefix}_idx"] = float(process.chromatic_index)
        if process.harmonics is not None:
            entries[f"{prefix}_components"] = int(process.harmonics)
    return entries


def load_dictionaries(
    noise: NoiseInput | Sequence[NoiseInput] | None,
) -> list[tuple[str, Mapping[str, Any]]]:
    """Each dictionary, with the label that messages give it."""
    listed = [noise] if isinstance(noise, str | os.PathLike | Mapping) else list(noise or ())
    loaded: list[tuple[str, Mapping[str, Any]]] = []
    for number, entry in enumerate(listed, 1):
        if isinstance(entry, Mapping):
            loaded.append((f"noise dictionary {number}", entry))
        elif isinstance(entry, str | os.PathLike):
            loaded.append((str(entry), read_mapping(Path(entry).expanduser())))
        else:
            raise InputError(f"noise: item {number} should be a file or a mapping")
    return loaded


def apply_noise(
    pulsars: Sequence[Pulsar],
    dictionaries: Sequence[tuple[str, Mapping[str, Any]]],
    settings: ReadSettings,
) -> tuple[list[Pulsar], list[str]]:
    """The pulsars with `noise` filled in, and all that the user should be told of it.

    A pulsar starts from the noise that it already has, or else from its file's own dictionary.
    """
    layers = [NoiseLayers(pulsar, settings) for pulsar in pulsars]
    notes: list[str] = []
    for pulsar, layer in zip(pulsars, layers, strict=True):
        if pulsar.noise_dictionary and pulsar.noise == PulsarNoise():
            with naming(f"the noise dictionary inside {pulsar.name}'s file"):
                items, _, nameless = _sort_keys(pulsar.noise_dictionary, _index([pulsar]))
                layer.add(items[0])
            layer.unused += nameless
    index = _index(pulsars)
    covered: set[int] = set()
    for label, entries in dictionaries:
        with naming(label):
            items, others, nameless = _sort_keys(entries, index)
            for number, its_items in items.items():
                layers[number].add(its_items)
        covered |= items.keys()
        if nameless:
            notes.append(f"{label}: keys of no pulsar here are not used: {_some(nameless)}")
        # With one file a pulsar, no file is expected to cover the rest.
        is_one_of_a_set = len(dictionaries) > 1 and len(items) + len(others) == 1
        missing = [pulsar.name for number, pulsar in enumerate(pulsars) if number not in items]
        if missing and not is_one_of_a_set:
            notes.append(f"{label} has no entry for {', '.join(missing)}")
            covered |= set(range(len(pulsars)))
    missing = [pulsar.name for number, pulsar in enumerate(pulsars) if number not in covered]
    if dictionaries and missing:
        notes.append(f"no noise dictionary given has an entry for {', '.join(missing)}")
    noisy = [replace(layer.pulsar, noise=layer.build()) for layer in layers]
    return noisy, notes + _closing_notes(layers, expects_white=bool(dictionaries))


def _index(pulsars: Sequence[Pulsar]) -> dict[str, int]:
    return {identity(name): i for i, p in enumerate(pulsars) for name in (p.name, *p.aliases)}


def _sort_keys(
    entries: Mapping[str, Any], index: dict[str, int]
) -> tuple[dict[int, Items], set[str], list[str]]:
    """Items by pulsar, the other pulsars spoken of, and the keys that name no pulsar."""
    items: dict[int, Items] = defaultdict(list)
    others, nameless = set(), []
    longest = max(name.count("_") for name in index) + 2  # one more for a leading PSR_
    for key, value in flatten(entries):
        parts = key.split("_")
        # A name may hold underscores itself, so the longest that fits is the owner.
        for length in range(min(len(parts), longest), 0, -1):
            number = index.get(identity("_".join(parts[:length])))
            if number is not None:
                items[number].append((key, "_".join(parts[length:]), value))
                break
        else:
            if (other := name_within(key)) and identity(other) not in index:
                others.add(other)
            elif not is_null(value):
                nameless.append(key)
    return items, others, nameless


def _some(keys: Sequence[str], most: int = 20) -> str:
    more = f" and {len(keys) - most} more" if len(keys) > most else ""
    return ", ".join(keys[:most]) + more


def _closing_notes(layers: Sequence[NoiseLayers], expects_white: bool) -> list[str]:
    notes = summarise({layer.pulsar.name: layer.notes for layer in layers}, name_all=True)
    unused = dict.fromkeys(key for layer in layers for key in layer.unused)
    if unused:
        notes.append(
            "noise keys that are not modelled (an unknown term, a backend with no TOAs, or a "
            f"process that lacks its amplitude or gamma): {', '.join(unused)}"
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
