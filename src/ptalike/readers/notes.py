"""Say each thing once, however many pulsars it holds for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ptalike.readers.folders import NOT_READ


def summarise(notes_by_pulsar: Mapping[str, Iterable[str]], name_all: bool = False) -> list[str]:
    """One line for each distinct note, led by the pulsars that have it."""
    holders: dict[str, list[str]] = defaultdict(list)
    for name, notes in notes_by_pulsar.items():
        for note in dict.fromkeys(notes):
            holders[note].append(name)
    lines = []
    for note, names in holders.items():
        if note.startswith(NOT_READ):  # of a folder, not of the pulsar that carries it
            lines.append(note)
        elif len(names) == len(notes_by_pulsar) > 3 and not name_all:
            lines.append(f"all {len(names)} pulsars: {note}")
        else:
            lines.append(f"{', '.join(names)}: {note}")
    return lines
