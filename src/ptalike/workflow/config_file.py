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


def module_config(values: object, name: str, results: str) -> Config:
    """The `config:` that another Snakefile gave its module. Paths start at the working folder."""
    if "{" in results:
        raise InputError(f"module {name}: its prefix can hold no wildcard, as in {results}")
    if not (isinstance(values, Mapping) and values):
        raise InputError(
            f"module {name}: give it `config:` with a mapping that has arrays and analyses, "
            'such as config["ptalike"]'
        )
    return with_sweeps(values, f"the config of module {name}", Path.cwd())


def is_papers(config: Config) -> bool:
    """Whether it has the paper's arrays and studies, at any seed."""
    if not any(study.published for study in config.studies.values()):
        return False
    paper = load_config([BUNDLED["paper"]])
    return not config.sweeps and all(
        getattr(config, section) == getattr(paper, section)
        for section in ("arrays", "studies", "searches")
    )


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in layer.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged
