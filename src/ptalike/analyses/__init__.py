"""The Analysis type. Each module or folder here that defines ANALYSIS is one.

The Snakefile and `ptalike --help` import all of them, so they load NumPy only inside functions, or
name a heavier module with `lazy`. docs/architecture.md shows how to add one.
"""

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptalike.config.base import Settings
from ptalike.discovery import module_names
from ptalike.stages.stage import Stage

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Flag:
    """A command-line option that is not simply `--key`. With no `name`, the key has no option."""

    name: str | None
    key: str  # dotted, as in `grid.gamma`
    metavar: str | None = None
    parts: str = ""  # for a group of settings: those of its keys that the values fill, in order
    help: str | None = None  # in place of the key's own description
    needs: str | None = None  # another option, without which this one means nothing
    takes: Any = None  # the type of its value, in place of the key's
    convert: Callable[[Any], Any] = lambda value: value


INJECTION_FLAGS = (
    Flag("--inject", "inject", "A GAMMA", "amplitude gamma", "The background to inject."),
    Flag("--inject-correlation", "inject.correlation", "LABEL"),
    Flag("--inject-spectrum", "inject.spectrum", "NAME"),
    Flag(
        "--inject-parameter",
        "inject.parameters",
        "NAME VALUE",
        help="A parameter of the injected spectrum, or of a signal as SIGNAL_NAME.",
        takes=dict[str, float],
    ),
    Flag(
        "--inject-range",
        "inject.parameters",
        "NAME LO HI",
        help="The same, but drawn from this range in each realisation.",
        takes=dict[str, tuple[float, float]],
    ),
    Flag("--inject-harmonics", "inject.harmonics", "N"),
    Flag("--inject-continuous", "inject.continuous"),
    Flag(
        "--inject-signal",
        "inject.signals",
        "NAME FILE.py:FUNCTION",
        help="Inject this delay into every pulsar. The file is run.",
        takes=dict[str, str],
    ),
    Flag("--inject-outliers", "inject.outliers", "SHARE SCALE", "share scale"),
    Flag(
        "--inject-glitches",
        "inject.glitches",
        "NUMBER LOG10_SIZE",
        "number log10_size",
        "Glitches in each realisation, and the log10 of their step in spin frequency.",
    ),
    Flag("--inject-noise", "inject.noise", "NAME LO HI", takes=dict[str, tuple[float, float]]),
    Flag(
        "--inject-binaries", "inject.binaries.table", "FILE", help="A table of binaries to inject."
    ),
)


@dataclass(frozen=True)
class Export:
    """A folder for another code, written from the result if the setting `key` names one."""

    key: str
    models: Callable[[Any], Sequence[str]]  # from the settings: the labels that it exports
    # From the result, its groups and a model's label: each file's name and content.
    contents: Callable[..., Iterable[tuple[str, bytes]]]
    files: tuple[str, ...]  # every name that `contents` may give
    # The files in a folder that a release without manifests wrote from this result.
    recognise: Callable[["xr.Dataset", Path], Iterable[Path]]
    rivals: tuple[str, ...] = ()  # patterns of other files that the code would read in their place


@dataclass(frozen=True)
class Analysis:
    """All that its command, Python function, config section and workflow rules are made from."""

    name: str  # of its module, and of its command
    function: str  # its name in Python
    section: str  # its heading in a config, and its folder under results/
    description: str
    example: str  # keywords for the Python function's help
    settings: type[Settings]
    # From its settings, which in the workflow have the keys of `config_only` too.
    stages: Callable[[Any], Sequence[Stage]]
    summary: Callable[["xr.Dataset"], str]
    # For each `kind` of result, a function that gives its figures by suffix; the main one has "".
    figures: Mapping[str, Callable[["xr.Dataset"], dict[str, "Figure"]]] = field(
        default_factory=dict
    )
    caption: str = ""  # of the main figure, in the workflow's report
    flags: tuple[Flag, ...] = ()
    exports: tuple[Export, ...] = ()
    config_only: tuple[type[Settings], ...] = ()  # keys that mean nothing outside the workflow
    named: bool = False  # whether an entry's name picks its random numbers
    frees_red_noise: Callable[[Any], Any] = lambda own: getattr(own, "marginalise_red_noise", None)
    # The settings, with any default filled in that depends on whether the array is simulated.
    for_array: Callable[[Any, bool], Settings] = lambda own, is_simulated: own

    def stream(self, name: str) -> str:
        return f"{self.section}/{name}" if self.named else ""


def find_analysis(name: str) -> Analysis | None:
    """Import that one alone."""
    if name not in module_names(__name__):
        return None
    analysis = getattr(importlib.import_module(f"{__name__}.{name}"), "ANALYSIS", None)
    if analysis and analysis.name != name:
        raise TypeError(f"the analysis in {__name__}.{name} must be named {name!r}")
    return analysis


@cache
def analyses() -> dict[str, Analysis]:
    """Every analysis, by its section of the config."""
    return {found.section: found for found in map(find_analysis, module_names(__name__)) if found}
