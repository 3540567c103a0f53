"""How a pulsar that does not fit is named in an array's notes, and so in every result."""

from collections.abc import Iterable

MARK = " does not fit: "
SPIKE_MARK = "a spike at MJD"
MOST_NAMES = 3


def misfit_note(name: str, findings: Iterable[str], causes: Iterable[str]) -> str:
    return f"{name}{MARK}{'; '.join(findings)}. Likely causes: {'; '.join(causes)}"


def misfit_pulsars(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(note.partition(MARK)[0] for note in notes if MARK in note))


def caution(notes: Iterable[str]) -> str:
    """What stands beside a Bayes factor; empty if every pulsar fits."""
    names = misfit_pulsars(notes)
    if not names:
        return ""
    verb = "does" if len(names) == 1 else "do"
    more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
    listed = ", ".join(names[:MOST_NAMES]) + more
    return f"{listed} {verb} not fit (see the warnings), and may have made this result."
