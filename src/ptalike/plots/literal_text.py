"""Keep users' text as text. Matplotlib reads what lies between two dollars as mathematics."""

import json
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

ESCAPED = "dollars_are_escaped"


def with_literal_text(dataset: xr.Dataset) -> xr.Dataset:
    """A copy for drawing, with every dollar escaped: in names, text values and attributes."""
    if ESCAPED in dataset.attrs:
        return dataset

    def converted(names: Mapping[Hashable, object]) -> dict[str, xr.Variable]:
        return {_escaped(name): _variable(dataset.variables[name]) for name in names}

    attributes = _attributes(dataset.attrs) | {ESCAPED: 1}
    return xr.Dataset(converted(dataset.data_vars), converted(dataset.coords), attributes)


def _escaped(text: object) -> str:
    return str(text).replace("$", r"\$")


def _variable(variable: xr.Variable) -> xr.Variable:
    values = variable.values
    if values.dtype.kind in "UO" and any("$" in str(value) for value in values.flat):
        values = np.array([_escaped(value) for value in values.flat]).reshape(values.shape)
    return xr.Variable([*map(_escaped, variable.dims)], values, _attributes(variable.attrs))


def _attributes(attributes: Mapping[Hashable, object]) -> dict[Hashable, object]:
    return {key: _attribute(value) for key, value in attributes.items()}


def _attribute(value: object) -> object:
    if not isinstance(value, str) or "$" not in value:
        return value
    try:
        json.loads(value)
    except (ValueError, RecursionError):
        return _escaped(value)
    return value.replace("$", r"\\$")  # settings are JSON, where a backslash is written twice
