"""Find and read the config of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ptalike.errors import InputError
from ptalike.readers.structured import read_mapping
from ptalike.workflow import FOLDER
from ptalike.workflow.settings import Config
from ptalike.workflow.sweeps import with_sweeps

BUNDLED = {"paper": FOLDER / "config" / "config.yaml", "quick": FOLDER / "config" / "quick.yaml"}


def default_config(directory: Path) -> Path:
    """The directory's own config, or else the paper's."""
    own = (directory / "config.yaml", directory / "config" / "config.yaml")
    return next(filter(Path.exists, own), BUNDLED["paper"])


def load_config(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Later files and `overrides` win, key by key. The paper's config is never mixed in."""
    paths = [Path(file) for file in files] or [default_config(Path())]
    source = ", ".join(map(str, paths))
    folders = {path.absolute().parent for path in paths}
    if len(folders) > 1:
        raise InputError(f"{source}: configs that merge must share a folder, for relative paths")
    values: dict[str, Any] = {}
    for layer in (*map(read_mapping, paths), overrides or {}):
        values = _merged(values, layer)
    return with_sweeps(values, source, folders.pop())


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in layer.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged
