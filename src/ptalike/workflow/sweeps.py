"""Expand an entry's `vary` into cells. Each cell is a whole config with that one entry."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ptalike.errors import InputError
from ptalike.workflow.settings import ANALYSES, MOST_CELLS, ORIGINAL_FOLDER, Config, Varied

CELL_PATTERN = r"[A-Za-z0-9_.+-]*[0-9a-f]{10}"
KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class Step:
    """One place along a sweep's dimension: a value of a key, or a named case."""

    label: Any
    changes: dict[KeyPath, Any]


@dataclass(frozen=True)
class Cell:
    """`array` is the name that the cell's array has in the whole run."""

    config: Config
    array: str
    labels: dict[str, Any]  # its place along each axis


@dataclass(frozen=True)
class Sweep:
    """`cells` go by their file names, in the order in which the last axis changes fastest."""

    axes: dict[str, list[Step]]
    cells: dict[str, Cell]

    @property
    def vary(self) -> dict[str, list[Any]]:
        """The labels along each axis."""
        return {key: [step.label for step in steps] for key, steps in self.axes.items()}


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
    given = Varied.parse({"vary": _plain(entry.pop(_spelled(entry, "vary")))}, place).vary
    axes = {key.strip(): _axis(key.strip(), values, place) for key, values in given.items()}
    if len({key.lower() for key in axes}) < len(given):
        raise InputError(f"{place}: vary: names a key twice")
    _require_separate_keys(axes, place)
    if (count := prod(map(len, axes.values()))) > MOST_CELLS:
        sizes = " × ".join(str(len(axis)) for axis in axes.values())
        raise InputError(
            f"{place}: vary gives {count} cells ({sizes}), and a sweep may have {MOST_CELLS}; "
            "use fewer values, or split it into several entries"
        )
    cells = {}
    for steps in product(*axes.values()):
        labels = {key: step.label for key, step in zip(axes, steps, strict=True)}
        changes = {path: value for step in steps for path, value in step.changes.items()}
        of_array = {path: value for path, value in changes.items() if _is_of_array(path)}
        own = _changed(entry, {path: v for path, v in changes.items() if path not in of_array})
        array = str(_lowered(own).get("array"))
        arrays = {str(key): settings for key, settings in (top.get("arrays") or {}).items()}
        if array in arrays:
            arrays[array] = _changed(arrays[array], {path[1:]: v for path, v in of_array.items()})
        whole = {"arrays": arrays, section: {name: own}}
        whole |= {"seed": top["seed"]} if "seed" in top else {}
        variant = _cell_name({".".join(path): value for path, value in of_array.items()})
        cells[_cell_name(labels)] = Cell(
            Config.parse(whole, f"{source}, with {place_of(labels)}").anchored(folder),
            f"{array}/{variant}" if of_array else array,
            labels,
        )
    return Sweep(axes, cells)


def place_of(labels: Mapping[str, Any]) -> str:
    """A cell's place in words. Only plain text goes without JSON's quotes."""
    words = (json.dumps(label) if _is_ambiguous(label) else label for label in labels.values())
    return ", ".join(f"{key} = {word}" for key, word in zip(labels, words, strict=True))


def _is_ambiguous(label: object) -> bool:
    return not (isinstance(label, str) and re.fullmatch(r"[^\W\d][^=\n]*", label))


def _axis(key: str, values: Sequence[Any] | Mapping[str, Any], place: str) -> list[Step]:
    """The steps along one dimension, from a list of a key's values or from named cases."""
    if isinstance(values, Mapping):
        if not re.fullmatch(r"[A-Za-z]\w*", key, re.ASCII):
            raise InputError(
                f"{place}: vary.{key}: a key's values go in a list, and the name of a set of "
                "cases is a plain word, such as `design`"
            )
        return [_case(name, case, f"{place}: vary.{key}.{name}") for name, case in values.items()]
    if len({_cell_name({key: value}) for value in values}) < len(values):
        raise InputError(f"{place}: vary.{key}: lists a value twice")
    return [Step(value, {_path(key, f"{place}: vary"): value}) for value in values]


def _case(name: str, case: Mapping[str, Any] | None, place: str) -> Step:
    leaves = [
        leaf for key, value in (case or {}).items() for leaf in _leaves(_path(key, place), value)
    ]
    if twice := [key for key, n in Counter(_dotted(path) for path, _ in leaves).items() if n > 1]:
        raise InputError(f"{place}: sets {twice[0]} twice")
    return Step(name, dict(leaves))


def _leaves(path: KeyPath, value: object) -> Iterator[tuple[KeyPath, Any]]:
    """In a case, a mapping stands for its keys, so that the rest of the group stays."""
    if isinstance(value, Mapping) and value:
        for key, inner in value.items():
            yield from _leaves((*path, key), inner)
    else:
        yield path, value


def _path(key: str, place: str) -> KeyPath:
    path = tuple(key.strip().split("."))
    if "vary" in map(str.lower, path) or "" in path:
        raise InputError(f"{place}: {key!r} is not a key that can vary")
    return path


def _dotted(path: KeyPath) -> str:
    return ".".join(part.strip().lower() for part in path)


def _is_of_array(path: KeyPath) -> bool:
    """`array` alone picks another array."""
    return len(path) > 1 and path[0].lower() == "array"


def _require_separate_keys(axes: Mapping[str, Sequence[Step]], place: str) -> None:
    """If two dimensions set one key, the labels of one of them would be untrue."""
    owners: dict[str, str] = {}
    for dimension, steps in axes.items():
        for key in (_dotted(path) for step in steps for path in step.changes):
            if owners.setdefault(key, dimension) != dimension:
                raise InputError(
                    f"{place}: vary: both {owners[key]} and {dimension} set {key}; "
                    "leave it to one of them"
                )


def _changed(settings: Mapping[str, Any], changes: Mapping[KeyPath, Any]) -> dict[str, Any]:
    """A copy with each key set. A group is set before the keys within it."""
    changed = _separate(settings)
    for path in sorted(changes, key=len):
        *groups, last = path
        place = changed
        for depth, group in enumerate(groups):
            group = _spelled(place, group)
            if not isinstance(held := place.get(group), dict):
                place[group] = _long_form(groups[: depth + 1], held)
            place = place[group]
        place[_spelled(place, last)] = _separate(changes[path])
    return changed


def _long_form(path: Sequence[str], short: object) -> dict[str, object]:
    """The mapping that a group's short form stands for. `true` has no keys."""
    if not isinstance(short, str):
        return {}
    if path[-1].lower() == "binaries":
        return {"table": short}
    if len(path) > 1 and path[-2].lower() == "signals":
        return {"function": short}
    return {short: True}  # as `inject: prior`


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
