"""One array from several, in which a pulsar that they share is one pulsar."""

import re
from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ptalike.config.selection import SelectionSettings
from ptalike.data.flags import ARRAY_FLAG, CLOCK_FLAG, EPHEMERIS_FLAG
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError, raise_together
from ptalike.readers.choosing import Choice, flag_values
from ptalike.readers.matching import Part, group_parts, repeated_toas, shared_observations
from ptalike.readers.merging import merge_parts
from ptalike.readers.notes import summarise

STANDARDS = {EPHEMERIS_FLAG: ("ephemerides", "dipole"), CLOCK_FLAG: ("clock standards", "monopole")}


def combine_arrays(arrays: Mapping[str, PulsarArray], selection: SelectionSettings) -> PulsarArray:
    """The keys name the arrays in notes, and in front of the backends and terms that clash.

    The selection applies to all of them first. No warning is issued.
    """
    if len(arrays) < 2:
        raise InputError("combine: give at least two arrays")
    labels = [re.sub(r"[^A-Za-z0-9+-]+", "_", label) for label in arrays]
    if len(set(labels)) < len(labels) or "" in labels:
        raise InputError(f"combine: the names {', '.join(arrays)} should differ in their letters")
    whole = [
        [Part(_marked(pulsar, label), label, array.span) for pulsar in array]
        for label, array in zip(labels, arrays.values(), strict=True)
    ]
    everyone = [part.pulsar for parts in whole for part in parts]
    choice = Choice(everyone, selection)
    groups = [kept for group in group_parts(whole) if (kept := _chosen(group, choice))]
    if not groups:
        raise choice.nothing_left(everyone)
    pairs = [pair for group in groups for pair in combinations(group, 2)]
    raise_together([problem for pair in pairs if (problem := repeated_toas(*pair))])

    pulsars = _with_distinct_names(groups)
    parts = [part for group in groups for part in group]
    known = {note for pulsar in everyone for note in pulsar.notes}
    notes = [note for array in arrays.values() for note in array.notes]
    notes += choice.summary([part.pulsar for part in parts])
    notes += summarise({p.name: [n for n in p.notes if n not in known] for p in pulsars})
    notes += filter(None, (shared_observations(*pair) for pair in pairs))
    notes += _standards_notes(parts)
    if any(array.injected for array in arrays.values()):
        notes.append(
            "a background was simulated in an array on its own, so the other arrays do not share "
            "it; to simulate one in all, inject into the combined array or extend it"
        )
    spectra = [array.spectrum for array in arrays.values()]
    spectrum = spectra[0] if spectra.count(spectra[0]) == len(spectra) else None
    return choice.with_span(PulsarArray(pulsars, tuple(dict.fromkeys(notes)), None, spectrum))


def numbered(count: int) -> list[str]:
    """Names for arrays that have none."""
    return [f"array{number + 1}" for number in range(count)]


def _marked(pulsar: Pulsar, label: str) -> Pulsar:
    """An array that was itself combined keeps the names that it has."""
    flags: Any = pulsar.flags
    return replace(pulsar, flags=ChainMap(flags, {ARRAY_FLAG: np.full(pulsar.toas.size, label)}))


def _chosen(group: Sequence[Part], choice: Choice) -> list[Part]:
    """A pulsar that is excluded by its name in one array is excluded from all."""
    if any(choice.excludes(part.pulsar) for part in group):
        return []
    return [part._replace(pulsar=cut) for part in group if (cut := choice.cut(part.pulsar))]


def _with_distinct_names(groups: Sequence[Sequence[Part]]) -> tuple[Pulsar, ...]:
    """Simulated arrays give the same names to different pulsars."""
    pulsars: dict[str, Pulsar] = {}
    for group in groups:
        pulsar = merge_parts(group) if len(group) > 1 else group[0].pulsar
        while pulsar.name in pulsars:
            note = f"an earlier array has another pulsar of its name, so it gets {group[0].label}."
            name, notes = f"{group[0].label}.{pulsar.name}", (*pulsar.notes, f"{note} in front")
            pulsar = replace(pulsar, name=name, aliases=(), noise_dictionary={}, notes=notes)
        pulsars[pulsar.name] = pulsar
    return tuple(pulsars.values())


def _standards_notes(parts: Sequence[Part]) -> list[str]:
    notes: list[str] = []
    silent: dict[str, None] = {}
    for flag, (plural, pattern) in STANDARDS.items():
        users: dict[str, dict[str, None]] = defaultdict(dict)
        for part in parts:
            for standard in (standards := flag_values([part.pulsar], flag)):
                users[standard][part.label] = None
            if not standards:
                silent[part.label] = None
        if len(users) > 1:
            uses = "; ".join(f"{name} in {' and '.join(labels)}" for name, labels in users.items())
            notes.append(
                f"the arrays have different {plural} ({uses}), and the difference is a {pattern} "
                "that can pass for a common process; time all of them with one"
            )
    if silent:
        notes.append(
            f"the files of {' and '.join(silent)} do not name their ephemeris and clock standard; "
            "check that all arrays have the same"
        )
    return notes
