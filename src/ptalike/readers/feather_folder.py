"""A whole array as a folder of Feather files."""

import re
from pathlib import Path

from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.readers.feather import write_feather


def write_feather_folder(array: PulsarArray, folder: Path, overwrite: bool) -> list[Path]:
    paths = [folder / (re.sub(r"[^\w.+-]|^\.", "_", name) + ".feather") for name in array.names]
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)}: two pulsars' names give this file name")
    # A collaboration's own Feather files hold flags and planet positions that ours do not.
    existing = [path for path in paths if path.exists()]
    if existing and not overwrite:
        raise InputError(f"{existing[0]}: it exists; choose another folder, or give --overwrite")
    for pulsar, path in zip(array, paths, strict=True):
        write_feather(pulsar, path)
    return paths
