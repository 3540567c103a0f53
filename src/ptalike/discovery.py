"""Find the modules of a package by listing its folder, so that adding a file adds a feature."""

import pkgutil
from functools import cache
from pathlib import Path


@cache
def module_names(package: str) -> tuple[str, ...]:
    """The modules of a package such as `model.spectra`, without importing any of them."""
    folder = Path(__file__).parent.joinpath(*package.removeprefix("ptalike.").split("."))
    return tuple(sorted(module.name for module in pkgutil.iter_modules([str(folder)])))
