"""The text at the head of the report: what this run did, in reStructuredText."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ptalike.config.array import ArraySettings
from ptalike.config.base import Settings
from ptalike.workflow.entries import Entry
from ptalike.workflow.settings import ANALYSES, Config

PAPER = (
    "This run repeats the study of Ellis, Siemens and van Haasteren (2013). The exact "
    "Hellings-Downs likelihood is set against that paper's first-order approximation. The overview "
    "holds its figures, and the table of mean estimates beside the published ones."
)
SIZES = ("n_pulsars", "years", "toas_per_year", "error_ns")
MOST_VALUES = 8


def describe_run(config: Config, entries: Iterable[Entry], is_papers: bool) -> str:
    names = sorted({(entry.section, entry.name) for entry in entries})
    parts = [PAPER] if is_papers else []
    parts.append(f"Pulsar-timing analyses made by ptalike, with the seed {config.seed}.")
    arrays = [(name, _array(own)) for name, own in config.arrays.items() if "/" not in name]
    has_variants = len(arrays) < len(config.arrays)
    parts += _listed("Arrays", "A sweep changes some of these settings." * has_variants, arrays)
    for section, analysis in ANALYSES.items():
        items = [(name, _entry(config, section, name)) for own, name in names if own == section]
        parts += _listed(section.replace("_", " ").capitalize(), analysis.description, items)
    if config.timing:
        sizes = _values(config.timing.n_pulsars)
        parts.append(f"**Timing.** The cost of the likelihoods with {sizes} pulsars.")
    return "\n\n".join(parts)


def _listed(heading: str, purpose: str, items: Sequence[tuple[str, str]]) -> Iterator[str]:
    if items:
        yield f"**{heading}.** {_literal(purpose)}"
        yield "\n".join(f"- ``{name}``: {_literal(text)}." for name, text in items)


def _array(array: ArraySettings) -> str:
    if array.simulate:
        return f"simulated, {_settings(array.simulate)}"
    if array.extend:
        return f"extended into the future, {_settings(array.extend)}"
    read = f"read from {_values([path.name for path in array.data])}" if array.data else "combined"
    return f"{read}, with its noise fitted" if array.fit_noise else read


def _entry(config: Config, section: str, name: str) -> str:
    """A sweep is described by what its cells share, and by what varies."""
    sweep = config.sweeps.get((section, name))
    configs = [cell.config for cell in sweep.cells.values()] if sweep else [config]
    each = [own.entry(section, name) for own in configs]
    words = []
    for key in ("array", "inject", "realisations", "spectra", "models", "methods", "statistics"):
        value = getattr(each[0], key, None)
        if value and all(getattr(other, key) == value for other in each):
            words.append(f"{key} {_value(value)}")
    if sweep:
        axes = " and ".join(f"{key} ({_values(labels)})" for key, labels in sweep.vary.items())
        words.append(f"a sweep of {len(sweep.cells)} cells over {axes}")
    return "; ".join(words)


def _settings(group: Settings) -> str:
    """The keys that differ from their defaults, and an array's size."""
    defaults = type(group).model_fields
    shown = [
        (key, value)
        for key, value in group
        if value != defaults[key].get_default(call_default_factory=True)
        or (key in SIZES and not getattr(group, "pulsars", None))
    ]
    return ", ".join(f"{key} = {_value(value)}" for key, value in shown)


def _values(values: Sequence[object]) -> str:
    words = [_value(value) for value in values]
    return ", ".join(words if len(words) <= MOST_VALUES else [*words[:3], "…", words[-1]])


def _value(value: object) -> str:
    if isinstance(value, Settings):
        return f"({_settings(value) or 'the defaults'})"
    if isinstance(value, dict):
        return f"({', '.join(f'{key} = {_value(inner)}' for key, inner in value.items())})"
    if isinstance(value, tuple | list):
        return _values(value)
    # A report is for sharing, so it gives a file's name without its folder.
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return Path(text).name if Path(text).is_absolute() else text


def _literal(text: str) -> str:
    """The user's text stays text."""
    return re.sub(r"([\\*`_|:@\[\]])", r"\\\1", " ".join(text.split()))
