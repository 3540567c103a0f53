"""Which par file goes with which tim file."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from ptalike.errors import raise_together
from ptalike.readers.includes import numbered_lines
from ptalike.readers.names import identity, name_within
from ptalike.readers.versions import ONE_TELESCOPE, main_file

NAME_KEYS = ("PSR", "PSRJ", "PSRB")


def pair_files(
    pars: Sequence[Path], tims: Sequence[Path], named: Collection[Path] = ()
) -> dict[Path, Path]:
    """The tim file of each par file that has one: by stem, then by the pulsar that they name.

    Among several candidates the main version is taken, unless the user `named` one of them.
    """
    pairs: dict[Path, Path] = {}
    rules: list[Callable[[Path], object]] = [
        lambda path: (path.parent, path.stem),
        lambda path: (path.parent.parent, path.stem.lower()),
        lambda path: path.stem.lower(),
        lambda path: (path.parent, pulsar_of(path)) if pulsar_of(path) else None,
        pulsar_of,
        lambda path: _par_stem_within(path, [par for par in pars if par not in pairs]),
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
        problems = []
        for label, (its_pars, its_tims) in groups.items():
            if label is None or not its_pars or not its_tims:
                continue
            chosen = _only(its_pars, named), _only(its_tims, named)
            if chosen[0] and chosen[1]:
                pairs[chosen[0]] = chosen[1]
            else:
                files = ", ".join(map(str, its_pars + its_tims))
                problems.append(f"{files}: cannot tell which go together; name one of each kind")
        raise_together(problems)
    return pairs


def _only(files: list[Path], named: Collection[Path]) -> Path | None:
    candidates = [file for file in files if file in named] or files
    if len(candidates) == 1:
        return candidates[0]
    return None if candidates[0] in named else main_file(candidates)


def _par_stem_within(path: Path, pars: Sequence[Path]) -> str | None:
    """Simulators write tim files such as fake_JPSR00_noiseonly.tim for JPSR00.par."""
    stem = path.stem.lower()
    stems = [par.stem.lower() for par in pars if par.stem.lower() in stem]
    whole = [s for s in stems if re.search(rf"(?<![a-z0-9]){re.escape(s)}(?![a-z0-9])", stem)]
    return max(whole, key=len, default=None)


def pulsar_of(path: Path) -> str | None:
    """The pulsar in a file's name, or else on a par file's PSR line."""
    name = name_within(ONE_TELESCOPE.sub("", path.stem))
    if name is None and path.suffix.lower() == ".par":
        named = (line.words for line in numbered_lines(path))
        name = next((w[1] for w in named if len(w) > 1 and w[0].upper() in NAME_KEYS), None)
    return identity(name) if name else None
