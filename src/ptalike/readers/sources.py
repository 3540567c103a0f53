"""From the files and folders that a user names to one source a pulsar."""

import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.includes import included_files
from ptalike.readers.limits import MAX_FOLDER_DEPTH, MAX_PULSARS
from ptalike.readers.names import name_within
from ptalike.readers.pairing import pair_files, pulsar_of
from ptalike.readers.text import PICKLE_ADVICE, file_size

SUFFIXES = {
    "hdf5": (".hdf5", ".h5", ".hdf"),
    "feather": (".feather", ".arrow"),
    "table": (".csv", ".tsv", ".txt", ".dat"),
    "par": (".par",),
    "tim": (".tim",),
    "pickle": (".pkl", ".pickle"),
}
KIND_OF_SUFFIX = {suffix: kind for kind, suffixes in SUFFIXES.items() for suffix in suffixes}
TIMING_FOLDERS = {"par": ("par", "pars", "partim"), "tim": ("tim", "tims", "partim")}
NOT_DATA = re.compile(r"readme|licen[cs]e|copying|citation|changelog|notes", re.I)
KNOWN_KINDS = "data files end in .hdf5, .feather, .par and .tim, or .csv, .tsv, .txt or .dat"
NOT_READ = "not read: "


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
    files: list[Path] = []
    named: set[Path] = set()
    for path in (Path(entry).expanduser() for entry in listed):
        if path.is_dir():
            found = _folder_files(path, notes, depth=1)
            if not found:
                raise InputError(f"{path}: it holds no pulsar data; {KNOWN_KINDS}")
            files += found
        else:
            _check_named_file(path)
            files.append(path)
            named.add(path)
    if len(files) > 3 * MAX_PULSARS:
        raise _too_many(files[0])
    _refuse_repeats((file.resolve(), file) for file in files)
    timing = _timing_sources(files, named, notes)
    sources = [
        timing[file] if file in timing else Source(_kind(file), file, (file,))
        for file in files
        if file in timing or _kind(file) not in TIMING_FOLDERS
    ]
    if not sources:
        raise InputError(f"{files[0]}: no tim file goes with it")
    if len(sources) > MAX_PULSARS:
        raise _too_many(files[0])
    _refuse_repeats((source.key.lower(), source.path) for source in sources)
    return [replace(sources[0], notes=tuple(notes)), *sources[1:]]


def _kind(path: Path) -> str:
    return KIND_OF_SUFFIX.get(path.suffix.lower(), "")


def _too_many(first: Path) -> InputError:
    return InputError(f"{first.parent}: more than the limit of {MAX_PULSARS:,} pulsars; give fewer")


def _check_named_file(path: Path) -> None:
    if not os.path.lexists(path):
        raise InputError(f"{path}: no such file or folder")
    file_size(path)
    if _kind(path) == "pickle":
        raise InputError(f"{path}: {PICKLE_ADVICE}")
    if not _kind(path):
        is_noise = path.suffix.lower() in (".json", ".yaml", ".yml")
        hint = "; a noise dictionary is given as noise, not as data" if is_noise else ""
        raise InputError(f"{path}: unknown kind of file; {KNOWN_KINDS}{hint}")


def _refuse_repeats(labelled: Iterable[tuple[object, Path]]) -> None:
    seen: dict[object, Path] = {}
    for label, path in labelled:
        if label in seen:
            also = "" if seen[label] == path else f" (also as {seen[label]})"
            raise InputError(f"{path}: it is given twice{also}; each pulsar needs its own name")
        seen[label] = path


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None


def _folder_files(folder: Path, notes: list[str], depth: int) -> list[Path]:
    """A folder's data files, with those of its par/ and tim/. If it has none, its subfolders'."""
    entries = _entries(folder)
    subfolders = [entry for entry in entries if entry.is_dir()]
    plain = [entry for entry in entries if not entry.is_dir() and not NOT_DATA.match(entry.name)]
    files = [file for file in plain if _kind(file) not in ("", "pickle")]
    if any(_kind(file) != "table" for file in files):
        # Beside other data a .txt or .dat file is a log or a list more often than a pulsar.
        files = [file for file in files if file.suffix.lower() not in (".txt", ".dat")]
    passed_over = [
        file.name
        for file in sorted(set(plain) - set(files))
        if _kind(file) or (name_within(file.name) and file.suffix.lower() != ".json")
    ]
    if not files and (pickles := [file for file in plain if _kind(file) == "pickle"]):
        raise InputError(f"{pickles[0]}: {PICKLE_ADVICE}")
    has_own_data = bool(files)
    lacking = {kind for kind in TIMING_FOLDERS if all(_kind(file) != kind for file in files)}
    for subfolder in subfolders:
        is_wanted = any(subfolder.name.lower() in TIMING_FOLDERS[kind] for kind in lacking)
        if depth < MAX_FOLDER_DEPTH and (is_wanted or not has_own_data):
            files += _folder_files(subfolder, notes, depth + 1)
        elif subfolder.name.lower() not in TIMING_FOLDERS["tim"]:
            passed_over.append(subfolder.name + "/")
    if passed_over:
        notes.append(f"{NOT_READ}{', '.join(passed_over)} in {folder}; name any that you want")
    return files


def _timing_sources(files: list[Path], named: set[Path], notes: list[str]) -> dict[Path, Source]:
    """Sources by the listed file that stands for each: its par file, or else its tim file."""
    includes = {file: included_files(file) for file in files if _kind(file) in TIMING_FOLDERS}
    parts = {part.resolve() for found in includes.values() for part in found}
    pars, tims = (
        [file for file in includes if _kind(file) == kind and file.resolve() not in parts]
        for kind in ("par", "tim")
    )
    pairs = pair_files(pars, tims)
    if not pairs and len(pars) == len(tims) == 1:
        pulsars = {pulsar_of(pars[0]), pulsar_of(tims[0])} - {None}
        if len(pulsars) < 2:
            pairs = {pars[0]: tims[0]}
    used = {*pairs, *pairs.values()}
    for file in pars + tims:
        if file in used:
            continue
        found = _partner_nearby(file, includes)
        if found:
            pairs.update(found)
        elif _kind(file) == "par" and file not in named and _is_stray(file, pairs):
            notes.append(f"{NOT_READ}{file}, a par file with no tim file of its own")
        else:
            wanted = "tim" if _kind(file) == "par" else "par"
            raise InputError(f"{file}: no {wanted} file goes with it; add one, or leave it out")
    sources = {}
    for par, tim in pairs.items():
        extra = [includes[f] if f in includes else included_files(f) for f in (par, tim)]
        source = Source("partim", par, (par, tim, *extra[0], *extra[1]))
        sources[par if par in includes else tim] = source
    return sources


def _is_stray(par: Path, pairs: dict[Path, Path]) -> bool:
    """Whether leaving out a lone par file loses no pulsar that its name promises."""
    return not name_within(par.stem) or pulsar_of(par) in map(pulsar_of, pairs)


def _partner_nearby(file: Path, listed: Iterable[Path]) -> dict[Path, Path]:
    """Pair `file` with one that was not listed, beside it or in a sibling par/ or tim/ folder."""
    wanted = "tim" if _kind(file) == "par" else "par"
    above = file.parent.parent if file.parent.name not in ("", "..") else file.parent / ".."
    siblings = [above / name for name in TIMING_FOLDERS[wanted]]
    for folder in filter(Path.is_dir, [file.parent, *siblings]):
        nearby = [entry for entry in _entries(folder) if _kind(entry) == wanted]
        if folder == file.parent:
            nearby = [entry for entry in nearby if entry not in listed]
        pairs = pair_files([file], nearby) if wanted == "tim" else pair_files(nearby, [file])
        if pairs:
            partner = next(iter(pairs.values() if wanted == "tim" else pairs))
            return {} if partner.resolve() in map(Path.resolve, listed) else pairs
    return {}
