"""The kinds of data file, and those that a folder holds."""

import re
from pathlib import Path

from ptalike.errors import InputError
from ptalike.readers.limits import MAX_FOLDER_DEPTH
from ptalike.readers.names import name_within
from ptalike.readers.text import PICKLE_ADVICE

SUFFIXES = {
    "hdf5": (".hdf5", ".h5", ".hdf"),
    "feather": (".feather", ".arrow"),
    "table": (".csv", ".tsv", ".txt", ".dat"),
    "par": (".par",),
    "tim": (".tim",),
    "pickle": (".pkl", ".pickle"),
}
KIND_OF_SUFFIX = {suffix: kind for kind, suffixes in SUFFIXES.items() for suffix in suffixes}
KNOWN_KINDS = "data files end in .hdf5, .feather, .par and .tim, or .csv, .tsv, .txt or .dat"
TIMING_FOLDERS = {"par": ("par", "pars", "partim"), "tim": ("tim", "tims", "partim")}
NOT_DATA = re.compile(r"readme|licen[cs]e|copying|citation|changelog|notes", re.I)
NOT_READ = "not read: "
MOST_LISTED = 12


def kind_of(path: Path) -> str:
    return KIND_OF_SUFFIX.get(path.suffix.lower(), "")


def entries_of(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None


def folder_files(folder: Path, notes: list[str]) -> list[Path]:
    """A folder's data files, with those of its par/ and tim/. If it has none, its subfolders'."""
    files, passed_over = _search(folder, depth=1)
    if pickles := [file for file in files if kind_of(file) == "pickle"]:
        raise InputError(f"{pickles[0]}: {PICKLE_ADVICE}")
    if not files:
        raise InputError(f"{folder}: it holds no pulsar data; {KNOWN_KINDS}")
    # Noise files are not data, and may well have been given as noise.
    if passed_over := [path for path in passed_over if not _is_noise(path)]:
        names = [str(path.relative_to(folder)) + "/" * path.is_dir() for path in passed_over]
        more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
        listed = ", ".join(names[:MOST_LISTED]) + more
        notes.append(f"{NOT_READ}{listed} in {folder}; name any that you want")
    return files


def _is_noise(path: Path) -> bool:
    return "noise" in path.name.lower() and kind_of(path) in ("", "table")


def _certainty(files: list[Path]) -> int:
    """Beside other data, a .txt or .dat file is more often a log or a clock than a pulsar."""
    ranks = {".txt": 2, ".dat": 2} | dict.fromkeys(SUFFIXES["pickle"], 1)
    return max((ranks.get(file.suffix.lower(), 3) for file in files), default=0)


def _search(folder: Path, depth: int) -> tuple[list[Path], list[Path]]:
    """The data files, and the files and folders that were passed over."""
    entries = entries_of(folder)
    plain = [entry for entry in entries if not entry.is_dir() and not NOT_DATA.match(entry.name)]
    own = [file for file in plain if kind_of(file)]
    lacking = {kind for kind in TIMING_FOLDERS if all(kind_of(file) != kind for file in own)}
    found: dict[Path, tuple[list[Path], list[Path]]] = {file: ([file], []) for file in own}
    for subfolder in filter(Path.is_dir, entries):
        is_wanted = any(subfolder.name.lower() in TIMING_FOLDERS[kind] for kind in lacking)
        if depth < MAX_FOLDER_DEPTH and (is_wanted or _certainty(own) < 3):
            found[subfolder] = _search(subfolder, depth + 1)
        elif subfolder.name.lower() not in TIMING_FOLDERS["tim"]:
            found[subfolder] = [], []
    everything = [file for files, _ in found.values() for file in files]
    has_more_than_tables = any(kind_of(file) not in ("table", "pickle") for file in everything)
    least = 3 if has_more_than_tables else min(2, _certainty(everything))
    # A folder of tables is a whole array, unless another kind of data lies below it.
    is_all_here = not has_more_than_tables and _certainty(own) >= 2
    kept: list[Path] = []
    passed_over = [
        file
        for file in plain
        if not kind_of(file) and name_within(file.name) and file.suffix.lower() != ".json"
    ]
    for entry, (files, passed) in found.items():
        if files and _certainty(files) >= least and not (is_all_here and entry not in own):
            kept += files
            passed_over += passed
        else:
            passed_over.append(entry)
    return kept, sorted(passed_over)
