"""Arrays of different shapes, stored end to end in one variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ptalike.labels import labelled


def pack(
    name: str, parts: Sequence[NDArray[np.generic]], long_name: str, units: str = "1"
) -> dict[str, xr.Variable]:
    return {
        name: labelled(
            f"{name}_element", np.concatenate([part.ravel() for part in parts]), long_name, units
        ),
        f"{name}_shape": labelled(
            f"{name}_part {name}_axis", [part.shape for part in parts], f"shapes within {name}"
        ),
    }


def unpack(dataset: xr.Dataset, name: str, which: slice = slice(None)) -> list[NDArray[Any]]:
    """A run of the parts. From an open file, only those are read."""
    shapes = dataset[f"{name}_shape"].values
    edges = np.cumsum([0, *shapes.prod(axis=1)])
    first, stop, _ = which.indices(len(shapes))
    values = dataset[name][edges[first] : edges[stop]].values
    parts = np.split(values, edges[first + 1 : stop] - edges[first])
    return [part.reshape(shape) for part, shape in zip(parts, shapes[which], strict=True)]
