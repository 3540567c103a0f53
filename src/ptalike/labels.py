"""Labelled variables, and the record of what made a dataset."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from ptalike.config.base import Settings


def labelled(
    dims: str | Sequence[str], values: Any, long_name: str, units: str = "1", **attrs: Any
) -> xr.Variable:
    """`dims` may be one string of names with spaces between; an empty one makes a scalar."""
    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, values, {"long_name": long_name, "units": units, **attrs})


def provenance(
    kind: str, seed: int | None, notes: Iterable[str] = (), **settings: Settings
) -> dict[str, Any]:
    """A dataset's attributes. `kind` picks its figure; `notes` are its warnings, one a line."""
    return {
        "kind": kind,
        "seed": "none" if seed is None else seed,
        "settings": json.dumps(
            {key: group.model_dump(mode="json") for key, group in settings.items()}, sort_keys=True
        ),
        "warnings": "\n".join(dict.fromkeys(notes)),
    }


def notes_of(dataset: xr.Dataset) -> list[str]:
    return str(dataset.attrs.get("warnings", "")).splitlines()
