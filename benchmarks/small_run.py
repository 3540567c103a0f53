"""With PTALIKE_SMALL_RUN=1, a benchmark runs at a toy size, only to show that it still works."""

import os
import runpy
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
SMALL = os.environ.get("PTALIKE_SMALL_RUN") == "1"
MARK = "A small run: these numbers mean nothing."
# How many pulsars a small run keeps in each folder. Par and tim files are slow to read.
PULSARS = {"ng15/hdf5": 3, "ng15_67": 4, "epta_dr2": 2, "feather": 3, "mdc*/*": 2}
PULSAR_FILES = (".hdf5", ".feather", ".tim")
# Options that make a command quick.
SMALL_SAMPLE = "--red-harmonics 3 --effective-samples 20 --chains 1 --max-sweeps 250"
SMALL_MARGINALISATION = (
    "--harmonics 3 --red-harmonics 3 --log10-amplitude -16 -14 9 --gamma 3 5 5 "
    "--red-log10-amplitude -16 -14 --red-gamma 3 4 --effective-samples 100"
)
_SCRATCH = tempfile.TemporaryDirectory() if SMALL else None


def sized(full: T, small: T) -> T:
    return small if SMALL else full


@cache
def sized_data(data: Path) -> Path:
    """The folder of public data. A small run gets a copy with each set's smallest pulsars."""
    if _SCRATCH is None or data.is_relative_to(_SCRATCH.name):
        return data
    copy = Path(tempfile.mkdtemp(dir=_SCRATCH.name))
    kept = [file for file in data.glob("*/*") if file.suffix == ".json"] + [data / "clock"]
    for pattern, count in PULSARS.items():
        for folder in data.glob(pattern):
            files = [file for file in folder.glob("*") if file.suffix in PULSAR_FILES]
            for file in sorted(files, key=lambda file: (file.stat().st_size, file))[:count]:
                kept += folder.glob(f"{file.stem}.*")
            kept += folder.glob("injected")
    for path in kept:
        link = copy / path.relative_to(data)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path.resolve())
    return copy


def run_in_this_process(*command: str | Path) -> None:
    """As `python COMMAND`, without the seconds that a new process spends on imports."""
    first, *rest = map(str, command)
    saved, sys.argv = sys.argv, rest if first in ("-m", "-c") else [first, *rest]
    try:
        if first == "-m":
            runpy.run_module(rest[0], run_name="__main__")
        elif first == "-c":
            exec(rest[0], {})
        else:
            runpy.run_path(first, run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise
    finally:
        sys.argv = saved
