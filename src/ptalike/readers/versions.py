"""A release often holds several versions of one pulsar. Which of them is the main one?"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

WIDEBAND_NAME = re.compile(r"(?<![a-z])(?:wb|wideband)(?![a-z])", re.I)
# NANOGrav gives some pulsars once more for each telescope.
ONE_TELESCOPE = re.compile(r"(?<=[0-9]{2})(?:ao|gbt|vla)(?![a-z])")
BYTES_SEARCHED = 1 << 16
Version = TypeVar("Version")


def is_wideband(path: Path) -> bool:
    if path.suffix.lower() == ".tim":
        with suppress(OSError), path.open("rb") as file:
            if b"-pp_dm" in file.read(BYTES_SEARCHED):
                return True
    folders = path.parts[-3:-1]
    return bool(WIDEBAND_NAME.search(path.stem)) or any(map(WIDEBAND_NAME.fullmatch, folders))


def rank(*files: Path) -> tuple[bool, bool, int]:
    """Lowest for narrowband TOAs, from all telescopes, at the top of the release."""
    is_partial = bool(ONE_TELESCOPE.search(files[0].stem))
    return any(map(is_wideband, files)), is_partial, len(files[0].parts)


def lowest(versions: Sequence[Version], key: Callable[[Version], tuple[int, ...]]) -> list[Version]:
    keys = list(map(key, versions))
    return [version for version, own in zip(versions, keys, strict=True) if own == min(keys)]


def main_file(files: Sequence[Path]) -> Path | None:
    """The lowest in rank, or of those the one whose name the others only add to."""
    best = lowest(files, rank)
    bases = [file for file in best if all(other.stem.startswith(file.stem) for other in best)]
    return bases[0] if len(bases) == 1 else None
