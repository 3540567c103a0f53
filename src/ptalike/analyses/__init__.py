"""The Analysis type. Each module or folder here that defines ANALYSIS is one.

The Snakefile and `ptalike --help` import all of them, so they load NumPy only inside functions, or
name a heavier module with `lazy`. docs/architecture.md shows how to add one.
"""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ptalike.config.base import Settings
from ptalike.discovery import module_names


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
    Flag("--inject-parameter", "inject.parameters", "NAME VALUE", takes=dict[str, float]),
    Flag("--inject-noise", "inject.noise", "NAME LO HI", takes=dict[str, tuple[float, float]]),
    Flag(
        "--inject-binaries", "inject.binaries.table", "FILE", help="A table of binaries to inject."
    ),
)


@dataclass(frozen=True)
class Analysis:
    """All that its command, Python function, config section and workflow rule are made from.

    `run(array, bases, settings, seed)` gives a Dataset, or a Dataset and the groups that go in its
    file. It also gets `custom`, the user's own correlations, if the settings have `correlations`.
    """

    name: str  # of its module, and of its command
    function: str  # its name in Python
    section: str  # its heading in a config, and its folder under results/
    description: str
    example: str  # keywords for the Python function's help
    settings: type[Settings]
    run: Callable[..., Any]
    summary: Callable[[Any], str]
    rule: str | None  # the name of its one rule; None if workflow/rules/ has its stages
    # For each `kind` of result, a function that gives its figures by suffix; the main one has "".
    figures: Mapping[str, Callable[[Any], dict[str, Any]]] = field(default_factory=dict)
    caption: str = ""  # of the main figure, in the workflow's report
    # Its `Cost` as one job, from an `ArrayCosts` (both in workflow/costs.py) and the settings.
    cost: Callable[[Any, Any], Any] = lambda sizes, settings: sizes.many_searches(1)
    trends: tuple[str, ...] = ()  # variables that a sweep's figures show; by default the first few
    flags: tuple[Flag, ...] = ()
    config_only: tuple[type[Settings], ...] = ()  # keys that mean nothing outside the workflow
    named: bool = False  # whether `run` also gets `name`, which picks its random numbers
    frees_red_noise: Callable[[Any], Any] = lambda own: getattr(own, "marginalise_red_noise", None)

    def perform(
        self, array: Any, bases: Settings, settings: Settings, seed: int, name: str, custom: Any
    ) -> tuple[Any, Any]:
        """Call `run` with what it takes. Gives the result, and its groups or None."""
        extras = {"name": name} if self.named else {}
        if hasattr(settings, "correlations"):
            extras["custom"] = custom
        outcome = self.run(array, bases, settings, seed, **extras)
        return outcome if isinstance(outcome, tuple) else (outcome, None)


def lazy(module: str, function: str) -> Callable[..., Any]:
    """A function of a ptalike module, which is imported at the first call.

    The workflow reads `__module__` to know which code a job depends on.
    """

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(importlib.import_module(call.__module__), function)(*args, **kwargs)

    call.__module__ = f"ptalike.{module}"
    return call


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
