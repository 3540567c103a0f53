"""Which par file goes with which tim file."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.includes import numbered_lines
from ptalike.readers.names import identity, name_within

NAME_KEYS = ("PSR", "PSRJ", "PSRB")


def pair_files(pars: Sequence[Path], tims: Sequence[Path]) -> dict[Path, Path]:
    """The tim file of each par file that has one: by stem, then by the pulsar that they name."""
    pairs: dict[Path, Path] = {}
    rules: list[Callable[[Path], object]] = [
        lambda path: (path.parent, path.stem),
        lambda path: path.stem.lower(),
        lambda path: (path.parent, pulsar_of(path)) if pulsar_of(path) else None,
        pulsar_of,
    ]
    for label_of in rules:
        taken = set(pairs.values())
        if len(taken) == len(tims):
            break
        groups: dict[object, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
        for par in pars:
            if par not in pairs:
                groups[label_of(par)][0].append(par)
        for tim in tims:
            if tim not in taken:
                groups[label_of(tim)][1].append(tim)
        for label, (its_pars, its_tims) in groups.items():
            if label is None or not its_pars or not its_tims:
                continue
            if len(its_pars) > 1 or len(its_tims) > 1:
                files = ", ".join(map(str, its_pars + its_tims))
                raise InputError(f"{files}: cannot tell which go together; name one of each kind")
            pairs[its_pars[0]] = its_tims[0]
    return pairs


def pulsar_of(path: Path) -> str | None:
    """The pulsar in a file's name, or else on a par file's PSR line."""
    name = name_within(path.stem)
    if name is None and path.suffix.lower() == ".par":
        named = (line.words for line in numbered_lines(path))
        name = next((w[1] for w in named if len(w) > 1 and w[0].upper() in NAME_KEYS), None)
    return identity(name) if name else None
