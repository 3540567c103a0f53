"""Expand an entry's `vary` into cells. Each cell is a whole config with that one entry."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ptalike.errors import InputError
from ptalike.workflow.settings import ANALYSES, MOST_CELLS, ORIGINAL_FOLDER, Config, Varied

CELL_PATTERN = r"[A-Za-z0-9_.+-]*[0-9a-f]{10}"
ARRAY_PREFIX = "array."


@dataclass(frozen=True)
class Cell:
    """`array` is the name that the cell's array has in the whole run."""

    config: Config
    array: str


@dataclass(frozen=True)
class Sweep:
    """`cells` go by their file names, in the order in which the last key changes fastest."""

    vary: dict[str, list[Any]]
    cells: dict[str, Cell]


def with_sweeps(values: Mapping[str, Any], source: str, folder: Path) -> Config:
    """The config of `values`. Its sections hold the plain entries, and its `sweeps` the rest."""
    unexpanded = {ORIGINAL_FOLDER: str(folder), **values}
    values, varied = _separate(unexpanded), {}
    folder = Path(values.pop(ORIGINAL_FOLDER))
    for section in sorted(_lowered(values).keys() & ANALYSES.keys()):
        entries = values[_spelled(values, section)]
        for name in list(entries) if isinstance(entries, dict) else ():
            if isinstance(entries[name], dict) and _lowered(entries[name]).get("vary"):
                varied[section, str(name)] = entries.pop(name)
    config = Config.parse(values, source).anchored(folder)
    for (section, name), entry in varied.items():
        others = [*getattr(config, section), *(n for s, n in config.sweeps if s == section)]
        if name.lower() in map(str.lower, others):
            raise InputError(f"{source}: {section}: two names differ only in case")
        sweep = _expand(_lowered(values), section, name, entry, source, folder)
        config.sweeps[section, name], config._unexpanded = sweep, unexpanded
        for cell in sweep.cells.values():
            config.arrays[cell.array] = cell.config.arrays[cell.config.entry(section, name).array]
    return config


def _expand(
    top: dict[str, Any], section: str, name: str, entry: dict[str, Any], source: str, folder: Path
) -> Sweep:
    place = f"{source}: {section}.{name}"
    given = Varied.parse({"vary": entry.pop(_spelled(entry, "vary"))}, place).vary
    vary = {key.strip(): [_plain(value) for value in values] for key, values in given.items()}
    for key, values in vary.items():
        if len({_cell_name({key: value}) for value in values}) < len(values):
            raise InputError(f"{place}: vary.{key}: lists a value twice")
        if "vary" in key.lower().split(".") or "" in key.split("."):
            raise InputError(f"{place}: vary: {key!r} is not a key that can vary")
    if len({key.lower() for key in vary}) < len(given):
        raise InputError(f"{place}: vary: names a key twice")
    if (count := prod(map(len, vary.values()))) > MOST_CELLS:
        sizes = " × ".join(str(len(values)) for values in vary.values())
        raise InputError(
            f"{place}: vary gives {count} cells ({sizes}), and a sweep may have {MOST_CELLS}; "
            "use fewer values, or split it into several entries"
        )
    cells = {}
    for combination in product(*vary.values()):
        chosen = dict(zip(vary, combination, strict=True))
        of_array = {key: v for key, v in chosen.items() if key.lower().startswith(ARRAY_PREFIX)}
        own = _changed(entry, {key: v for key, v in chosen.items() if key not in of_array})
        array = str(_lowered(own).get("array"))
        arrays = {str(key): settings for key, settings in (top.get("arrays") or {}).items()}
        if array in arrays:
            changes = {key[len(ARRAY_PREFIX) :]: value for key, value in of_array.items()}
            arrays[array] = _changed(arrays[array], changes)
        whole = {"arrays": arrays, section: {name: own}}
        whole |= {"seed": top["seed"]} if "seed" in top else {}
        where = ", ".join(f"{key} = {value}" for key, value in chosen.items())
        cells[_cell_name(chosen)] = Cell(
            Config.parse(whole, f"{source}, with {where}").anchored(folder),
            f"{array}/{_cell_name(of_array)}" if of_array else array,
        )
    return Sweep(vary, cells)


def _changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with each dotted key set. A group is set before the keys within it."""
    changed = _separate(settings)
    for key in sorted(changes, key=lambda key: key.count(".")):
        *groups, last = key.split(".")
        place = changed
        for group in groups:
            group = _spelled(place, group)
            if not isinstance(held := place.get(group), dict):
                # The short forms: `true` has no keys, and `prior` is `{prior: true}`.
                place[group] = {held: True} if isinstance(held, str) else {}
            place = place[group]
        place[_spelled(place, last)] = _separate(changes[key])
    return changed


def _separate(value: object) -> Any:
    """A copy of nested mappings in which none is shared, as YAML's aliases make them."""
    return {k: _separate(v) for k, v in value.items()} if isinstance(value, Mapping) else value


def _cell_name(chosen: Mapping[str, Any]) -> str:
    """The values, for a reader, and a digest that tells cells apart."""
    ordered = sorted((key.lower(), _as_floats(value)) for key, value in chosen.items())
    digest = hashlib.sha256(json.dumps(ordered, sort_keys=True).encode()).hexdigest()
    words = [f"{v:g}" if isinstance(v, float) else str(v) for _, v in ordered]
    readable = re.sub(r"[^A-Za-z0-9.+-]+", "_", "_".join(words))[:40].strip("_.")
    return f"at_{readable}_{digest[:10]}"


def _plain(value: object) -> object:
    """With numbers in place of the strings that YAML makes of 1e-15."""
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, str) and re.fullmatch(r"[+-]?[\d.]+[eEdD][+-]?\d+", value):
        with suppress(ValueError):
            return float(value.lower().replace("d", "e"))
    return value if isinstance(value, str | int | float | None) else str(value)


def _as_floats(value: object) -> Any:
    """10 and 10.0 are one value. A seed too long for a float stays as it is."""
    return float(value) if type(value) is int and float(value) == value else value


def _lowered(values: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in values.items()}


def _spelled(values: Mapping[Any, Any], key: str) -> Any:
    """The key as `values` has it, since keys may be in any case."""
    return next((own for own in values if str(own).strip().lower() == key.lower()), key)
