"""From the files and folders that a user names to one source a pulsar."""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ptalike.errors import InputError, raise_together, try_each
from ptalike.readers.folders import (
    KNOWN_KINDS,
    NOT_READ,
    TIMING_FOLDERS,
    entries_of,
    folder_files,
    kind_of,
)
from ptalike.readers.includes import included_files
from ptalike.readers.limits import MAX_PULSARS
from ptalike.readers.names import name_within
from ptalike.readers.pairing import pair_files, pulsar_of
from ptalike.readers.text import PICKLE_ADVICE, file_size
from ptalike.readers.versions import lowest, rank


@dataclass(frozen=True)
class Source:
    """Where one pulsar comes from. `kind` is "hdf5", "feather", "table" or "partim".

    `files` is all that it depends on; for "partim" the par file (which is `path`), the tim file,
    then what they include. `notes` name the files that were passed over in finding it.
    """

    kind: str
    path: Path
    files: tuple[Path, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def key(self) -> str:
        """A name for this source that is safe in a file name."""
        stem = self.path.stem
        safe = re.sub(r"[^A-Za-z0-9_.+-]", "_", stem)
        if safe == stem:
            return stem
        return f"{safe}-{hashlib.sha256(os.fsencode(stem)).hexdigest()[:8]}"


def find_sources(paths: str | Path | Iterable[str | Path]) -> list[Source]:
    """One source a pulsar, in the order of `paths`, and by name within a folder."""
    listed = [paths] if isinstance(paths, str | Path) else list(paths)
    if not listed:
        raise InputError("no data was given")
    notes: list[str] = []
    given = [Path(entry).expanduser() for entry in listed]
    found = try_each(lambda p: folder_files(p, notes) if p.is_dir() else [_checked(p)], given)
    files = [file for its_files in found for file in its_files]
    named = {path for path in given if not path.is_dir()}
    if len(files) > 3 * MAX_PULSARS:
        raise _too_many(files[0])
    _refuse_repeats((file.resolve(), file) for file in files)
    timing = _timing_sources(files, named, notes)
    sources = [
        timing[file] if file in timing else Source(kind_of(file), file, (file,))
        for file in files
        if file in timing or kind_of(file) not in TIMING_FOLDERS
    ]
    if not sources:
        raise InputError(f"{files[0]}: no tim file goes with it")
    origins = {file: path for path, own in zip(given, found, strict=True) for file in own}
    sources = _main_versions(sources, origins, notes)
    if len(sources) > MAX_PULSARS:
        raise _too_many(files[0])
    _refuse_repeats((source.key.lower(), source.path) for source in sources)
    return [replace(sources[0], notes=tuple(notes)), *sources[1:]]


def _too_many(first: Path) -> InputError:
    return InputError(f"{first.parent}: more than the limit of {MAX_PULSARS:,} pulsars; give fewer")


def _checked(path: Path) -> Path:
    if not os.path.lexists(path):
        raise InputError(f"{path}: no such file or folder")
    file_size(path)
    if kind_of(path) == "pickle":
        raise InputError(f"{path}: {PICKLE_ADVICE}")
    if not kind_of(path):
        is_noise = path.suffix.lower() in (".json", ".yaml", ".yml")
        hint = "; a noise dictionary is given as noise, not as data" if is_noise else ""
        raise InputError(f"{path}: unknown kind of file; {KNOWN_KINDS}{hint}")
    return path


def _refuse_repeats(labelled: Iterable[tuple[object, Path]]) -> None:
    seen: dict[object, Path] = {}
    for label, path in labelled:
        if label in seen:
            also = "" if seen[label] == path else f" (also as {seen[label]})"
            raise InputError(f"{path}: it is given twice{also}; each pulsar needs its own name")
        seen[label] = path


def _main_versions(
    sources: list[Source], origins: dict[Path, Path], notes: list[str]
) -> list[Source]:
    """Where one folder gives a pulsar twice, keep the version that is evidently the main one."""
    versions: dict[object, list[Source]] = defaultdict(list)
    for source in sources:
        versions[origins.get(source.path, source), pulsar_of(source.path) or source].append(source)
    kinds, dropped = Counter(source.kind for source in sources), set()
    for group in (group for group in versions.values() if len(group) > 1):
        best = lowest(group, lambda source: (*rank(*source.files[:2]), -kinds[source.kind]))
        if len(best) == 1:
            dropped |= set(group) - {best[0]}
            notes += [_passed_over(other.path, best[0].path) for other in group if other != best[0]]
    return [source for source in sources if source not in dropped]


def _passed_over(file: Path, chosen: Path) -> str:
    return (
        f"{NOT_READ}{file}, since {chosen} was chosen for that pulsar; to choose otherwise, name "
        "the files and not their folder"
    )


def _timing_sources(files: list[Path], named: set[Path], notes: list[str]) -> dict[Path, Source]:
    """Sources by the listed file that stands for each: its par file, or else its tim file."""
    timing = [file for file in files if kind_of(file) in TIMING_FOLDERS]
    includes = dict(zip(timing, try_each(included_files, timing), strict=True))
    parts = {part.resolve() for found in includes.values() for part in found}
    pars, tims = (
        [file for file in includes if kind_of(file) == kind and file.resolve() not in parts]
        for kind in ("par", "tim")
    )
    pairs = pair_files(pars, tims, named)
    if not pairs and len(pars) == len(tims) == 1:
        pulsars = {pulsar_of(pars[0]), pulsar_of(tims[0])} - {None}
        if len(pulsars) < 2:
            pairs = {pars[0]: tims[0]}
    used, problems = {*pairs, *pairs.values()}, []
    for file in (file for file in pars + tims if file not in used):
        is_par, pulsar = kind_of(file) == "par", pulsar_of(file)
        rivals = (rival for pair in pairs.items() for rival in pair if pulsar_of(rival) == pulsar)
        chosen = next((r for r in rivals if kind_of(r) == kind_of(file)), None) if pulsar else None
        if chosen and file not in named:
            notes.append(_passed_over(file, chosen))
        elif found := _partner_nearby(file, includes):
            pairs.update(found)
        elif is_par and file not in named and not name_within(file.stem):
            notes.append(f"{NOT_READ}{file}, a par file with no tim file of its own")
        else:
            wanted = "tim" if is_par else "par"
            problems.append(f"{file}: no {wanted} file goes with it; add one, or leave it out")
    raise_together(problems)
    sources = {}
    for par, tim in pairs.items():
        extra = [includes[f] if f in includes else included_files(f) for f in (par, tim)]
        source = Source("partim", par, (par, tim, *extra[0], *extra[1]))
        sources[par if par in includes else tim] = source
    return sources


def _partner_nearby(file: Path, listed: Iterable[Path]) -> dict[Path, Path]:
    """Pair `file` with one that was not listed, beside it or in a sibling par/ or tim/ folder."""
    wanted = "tim" if kind_of(file) == "par" else "par"
    above = file.parent.parent if file.parent.name not in ("", "..") else file.parent / ".."
    siblings = [above / name for name in TIMING_FOLDERS[wanted]]
    for folder in filter(Path.is_dir, [file.parent, *siblings]):
        nearby = [entry for entry in entries_of(folder) if kind_of(entry) == wanted]
        if folder == file.parent:
            nearby = [entry for entry in nearby if entry not in listed]
        pairs = pair_files([file], nearby) if wanted == "tim" else pair_files(nearby, [file])
        if pairs:
            partner = next(iter(pairs.values() if wanted == "tim" else pairs))
            return {} if partner.resolve() in map(Path.resolve, listed) else pairs
    return {}
