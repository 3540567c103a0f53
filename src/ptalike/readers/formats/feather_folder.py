"""A whole array as a folder of Feather files."""

import json
import re
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa

from ptalike.atomic import atomic_path
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError, warn_each
from ptalike.readers.formats.feather import OWN_KEY, write_feather

# Readers pass over a hidden folder.
SET_ASIDE = ".replaced"


def write_feather_folder(array: PulsarArray, folder: Path, overwrite: bool) -> list[Path]:
    """No file changes until all are written. With `overwrite`, `array` replaces our earlier one."""
    paths = [folder / _file_name(name) for name in array.names]
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)}: two pulsars' names give this file name")
    existing = [path for path in paths if path.exists()]
    if existing and not overwrite:
        raise InputError(f"{existing[0]}: it exists; choose another folder, or give --overwrite")
    others = sorted(set(folder.glob("[!.]*.feather")) - set(paths))
    left_over = [path for path in others if overwrite and _is_ours(path)]
    # A collaboration's own Feather files hold flags and planet positions that ours do not.
    displaced = left_over + [path for path in existing if not _is_ours(path)]
    with ExitStack() as renames:
        for pulsar, path in zip(array, paths, strict=True):
            partial = renames.enter_context(atomic_path(path))
            try:
                write_feather(pulsar, partial)
            except InputError as error:
                raise InputError(str(error).replace(str(partial), str(path))) from error
        for path in displaced:
            _set_aside(path)
    if displaced:
        note = f"{_listed(displaced)} moved to {folder / SET_ASIDE}"
        warn_each([f"{note}; delete that folder if you do not need what was here before"])
    if kept := sorted(set(others) - set(left_over)):
        note = f"{folder} also holds {_listed(kept)}, which will be read with the new pulsars"
        warn_each([f"{note}; if they are not one array, use another folder"])
    return paths


def _file_name(pulsar: str) -> str:
    return re.sub(r"[^\w.+-]|^\.", "_", pulsar) + ".feather"


def _is_ours(path: Path) -> bool:
    """Whether ptalike wrote this file, under this name."""
    try:
        with pa.OSFile(str(path.absolute())) as file:
            metadata = json.loads(pa.ipc.open_file(file).schema.metadata[b"json"])
        return OWN_KEY in metadata and path.name == _file_name(metadata["name"])
    except (OSError, pa.ArrowException, ValueError, TypeError, KeyError, RecursionError):
        return False


def _set_aside(path: Path) -> None:
    """It may be the only copy, as when one pulsar of a folder is converted in place."""
    aside, count = path.parent / SET_ASIDE / path.name, 1
    aside.parent.mkdir(exist_ok=True)
    while aside.exists():
        aside = aside.with_name(f"{path.stem}.{(count := count + 1)}.feather")
    path.rename(aside)


def _listed(paths: list[Path]) -> str:
    return paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
