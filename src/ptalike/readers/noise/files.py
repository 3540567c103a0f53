"""Noise dictionaries on disk: JSON, YAML or NANOGrav's early text files, alone or in a folder."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ptalike.errors import InputError, try_each
from ptalike.readers.names import name_within
from ptalike.readers.structured import read_mapping
from ptalike.readers.text import COMMENT_START, parse_number, read_text

NoiseInput = str | os.PathLike[str] | Mapping[str, Any]
MAPPING_SUFFIXES = (".json", ".yaml", ".yml")
# The noise files of the 9-year and 11-year releases, as PAL2 wrote them: a name and a value a line.
TEXT_LINE = re.compile(
    r"(?P<term>efac|equad|jitter_q|rn)(?:-(?P<detail>[^\s,;:=]+))?[\s,;:=]", re.I
)
TEXT_TERMS = {"efac": "efac", "equad": "log10_tnequad", "jitter_q": "log10_ecorr"}
TEXT_RED_NOISE = {"amplitude": "red_noise_log10_A", "spectral-index": "red_noise_gamma"}


def noise_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The paths, with each folder replaced by its noise files in order of name."""
    files = []
    for path in (Path(entry).expanduser() for entry in paths):
        found = _in_folder(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: it holds no noise files (.json, .yaml or *noise*.txt)")
        files += found
    return files


def _in_folder(folder: Path) -> list[Path]:
    """If it has none, those of its subfolders that are named for noise or for a pulsar."""
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None
    if files := list(filter(is_noise_file, entries)):
        return files
    inner = [
        e for e in entries if e.is_dir() and ("noise" in e.name.lower() or name_within(e.name))
    ]
    return [file for entry in inner for file in sorted(entry.glob("[!.]*")) if is_noise_file(file)]


def is_noise_file(path: Path) -> bool:
    is_text = path.suffix.lower() == ".txt" and "noise" in path.stem.lower()
    return (is_text or path.suffix.lower() in MAPPING_SUFFIXES) and not path.is_dir()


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
            loaded += try_each(lambda file: (str(file), _read(file)), noise_files([entry]))
        else:
            raise InputError(f"noise: item {number} should be a file, a folder or a mapping")
    return loaded


def _read(path: Path) -> dict[str, Any]:
    if path.suffix.lower() not in MAPPING_SUFFIXES:
        lines = [line.strip() for line in read_text(path).split("\n")]
        if any(found and found["detail"] for found in map(TEXT_LINE.match, lines)):
            return _text_entries(path, lines)
    return read_mapping(path)


def _text_entries(path: Path, lines: list[str]) -> dict[str, str]:
    """In enterprise's spelling. Only the file's name says whose noise it is."""
    pulsar = name_within(path.stem) or re.sub(r"_?noise.*", "", path.stem, flags=re.I)
    entries: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        words = re.sub(r"[;:=]|,(?![0-9]+\s*$)", " ", COMMENT_START.split(line)[0]).split()
        known = TEXT_LINE.match(line)
        is_entry = len(words) == 2 and parse_number(words[1]) is not None
        if not words or not (known or entries or is_entry):  # a blank line, a comment or a title
            continue
        if len(words) != 2:
            raise InputError(f"{path}, line {number}: it should hold one name and one value")
        key = words[0]
        if known and known["term"].lower() == "rn":
            key = TEXT_RED_NOISE.get((known["detail"] or "").lower(), key)
        elif known:
            key = "_".join(filter(None, [known["detail"], TEXT_TERMS[known["term"].lower()]]))
        if f"{pulsar}_{key}" in entries:
            raise InputError(f"{path}, line {number}: {words[0]} is given twice")
        entries[f"{pulsar}_{key}"] = words[1]
    return entries
