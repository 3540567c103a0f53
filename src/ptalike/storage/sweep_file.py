"""Join the results of a sweep's cells into one, with a dimension for each varied key."""

import json
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ptalike.labels import labelled, notes_of
from ptalike.memory import require_memory

NOT_IN_CELL = "this cell has no such value"
DIFFERS = "differs between cells"


def join_cells(
    cells: Sequence[xr.Dataset], vary: Mapping[str, Sequence[Any]], names: Sequence[str]
) -> xr.Dataset:
    """The last key changes fastest along `cells`. `names` are those of the cells' own files.

    An attribute that differs between cells becomes the variable `cell_ATTRIBUTE`.
    """
    sweep = join_variables(cells, vary)
    dims, shape = sweep_dimensions(sweep), [len(values) for values in vary.values()]
    sweep["cell"] = labelled(list(dims), np.reshape(names, shape), "name of the cell's own file")
    for key in dict.fromkeys(key for cell in cells for key in cell.attrs):
        texts = [str(cell.attrs.get(key, "")) for cell in cells]
        if len(set(texts)) == 1:
            sweep.attrs[key] = cells[0].attrs[key]
        else:
            sweep[f"cell_{key}"] = labelled(list(dims), np.reshape(texts, shape), f"cell's {key}")
    return sweep.assign_attrs(warnings="\n".join(_notes(cells, vary)))


def sweep_dimensions(result: xr.Dataset) -> dict[str, str]:
    """Each dimension that a sweep added, with its dotted key. Other results have none."""
    return json.loads(result.attrs.get("vary", "{}"))


def join_variables(
    cells: Sequence[xr.Dataset], vary: Mapping[str, Sequence[Any]], absent: str = NOT_IN_CELL
) -> xr.Dataset:
    """Where cells differ in size, as in their pulsars or models, each has its values in place.

    `absent` says what a NaN means where a cell has no value.
    """
    taken = {name for cell in cells for name in (*cell.variables, *cell.dims)}
    dims: dict[str, str] = {}
    for key in vary:
        dims[dimension_name(key, {*taken, *dims, "cell"})] = key
    coordinates = {dim: key_coordinate(dim, key, vary[key]) for dim, key in dims.items()}
    sweep = xr.Dataset(coords=coordinates, attrs={"vary": json.dumps(dims)})
    axes = {dim: _axis(cells, dim) for dim in {dim for cell in cells for dim in cell.dims}}
    for name in dict.fromkeys(name for cell in cells for name in cell.variables):
        each = [cell.variables.get(name) for cell in cells]
        first = next(variable for variable in each if variable is not None)
        if name in axes:
            sweep.coords[name] = xr.Variable(name, axes[name], first.attrs)
            continue
        is_coordinate = any(name in cell.coords for cell in cells)
        whole = first.shape == tuple(len(axes[dim]) for dim in first.dims)
        if is_coordinate and whole and all(v is not None and v.equals(first) for v in each):
            sweep.coords[name] = first
            continue
        stacked = _stacked(cells, name, first, axes, absent)
        values = stacked.values.reshape(*(len(vary[key]) for key in vary), *stacked.shape[1:])
        sweep[name] = xr.Variable((*dims, *first.dims), values, stacked.attrs)
    return sweep


def dimension_name(key: str, taken: Container[Any]) -> str:
    plain = key.replace(".", "_").replace("/", "_")
    return f"varied_{plain}" if plain in taken else plain


def key_coordinate(dim: str, key: str, values: Sequence[Any]) -> xr.Variable:
    """Numbers if all the values are, and else text."""
    if not all(type(value) in (int, float) for value in values):
        values = [value if isinstance(value, str) else json.dumps(value) for value in values]
    return labelled(dim, np.array(values), key, _unit_of(key))


def _unit_of(key: str) -> str:
    """A key's name ends in its unit."""
    units = {"ns": "ns", "years": "year", "nhz": "nHz", "mhz": "MHz", "deg": "degree", "kpc": "kpc"}
    return units.get(key.replace(".", "_").rpartition("_")[2], "1")


def _axis(cells: Sequence[xr.Dataset], dim: object) -> Any:
    """Every label that any cell has along `dim`; for an unlabelled dimension, every position."""
    each = [cell[dim].values for cell in cells if dim in cell.dims]
    if all(np.array_equal(labels, each[0]) for labels in each):
        return each[0]
    labels = np.concatenate(each)
    return np.unique(labels) if labels.dtype.kind in "fiu" else np.array([*dict.fromkeys(labels)])


def _stacked(
    cells: Sequence[xr.Dataset], name: Any, first: xr.Variable, axes: Mapping[Any, Any], absent: str
) -> xr.Variable:
    """One variable of every cell, along a new first dimension."""
    shape = tuple(len(axes[dim]) for dim in first.dims)
    present = [cell.variables[name] for cell in cells if name in cell.variables]
    attrs = {
        key: value
        if all(np.array_equal(v.attrs.get(key, DIFFERS), value) for v in present)
        else DIFFERS
        for key, value in first.attrs.items()
    }
    for key in ("long_name", "units"):
        attrs[key] = "; or ".join(dict.fromkeys(variable.attrs[key] for variable in present))
    reasons = [v.attrs["missing_means"] for v in present if "missing_means" in v.attrs]
    is_text = first.dtype.kind in "UO"
    dtype = object if is_text else np.result_type(*(v.dtype for v in present))
    if len(present) < len(cells) or any(variable.shape != shape for variable in present):
        dtype = dtype if is_text or np.dtype(dtype).kind == "f" else float
        reasons.append(absent)
    if reasons:
        attrs["missing_means"] = "; or ".join(dict.fromkeys(reasons))
    require_memory(16 * len(cells) * prod(shape), f"the sweep's {name}", "split the sweep")
    blank = "" if is_text else np.nan if np.dtype(dtype).kind == "f" else 0
    values = np.full((len(cells), *shape), blank, dtype)
    for index, cell in enumerate(cells):
        if name in cell.variables:
            places = [_places(cell[dim].values, axes[dim]) for dim in first.dims]
            values[(index, *np.ix_(*places))] = cell.variables[name].transpose(*first.dims).values
    return xr.Variable(("cell", *first.dims), values.astype(str) if is_text else values, attrs)


def _places(labels: Any, axis: Any) -> Any:
    if np.array_equal(labels, axis):
        return np.arange(len(axis))
    order = np.argsort(axis)
    return order[np.searchsorted(axis, labels, sorter=order)]


def _notes(cells: Sequence[xr.Dataset], vary: Mapping[str, Sequence[Any]]) -> list[str]:
    """Each warning once, with the cells that gave it."""
    where = defaultdict(list)
    for cell, values in zip(cells, product(*vary.values()), strict=True):
        for note in dict.fromkeys(notes_of(cell)):
            where[note].append(", ".join(f"{k} = {v}" for k, v in zip(vary, values, strict=True)))
    notes = []
    for note, places in where.items():
        others = f" and in {len(places) - 1} more of the cells" * (len(places) > 1)
        notes.append(note if len(places) == len(cells) else f"at {places[0]}{others}: {note}")
    return notes
