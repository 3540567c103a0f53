"""Labelled variables, and the record of what made a dataset."""

import json
import sys
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from ptalike.config.base import S, Settings
from ptalike.misfits import caution, misfit_pulsars


def _keep_xarray_from_loading_pint() -> None:
    """xarray looks once for the units library `pint`, and would spend seconds loading PINT."""
    spec = None if "pint" in sys.modules else find_spec("pint")
    if spec and spec.origin and Path(spec.origin).with_name("toa.py").exists():
        sys.modules["pint"] = None  # type: ignore[assignment]
        try:
            xr.Variable("x", [0]).to_numpy()
        finally:
            del sys.modules["pint"]


_keep_xarray_from_loading_pint()


def labelled(
    dims: str | Sequence[str], values: Any, long_name: str, units: str = "1", **attrs: object
) -> xr.Variable:
    """`dims` may be one string of names with spaces between; an empty one makes a scalar."""
    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, values, {"long_name": long_name, "units": units, **attrs})


def is_labelled(variable: xr.Variable) -> bool:
    return {"units", "long_name"} <= variable.attrs.keys()


def provenance(
    kind: str, seed: int | None, notes: Iterable[str] = (), **settings: Settings
) -> dict[str, str | int]:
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


def with_verdict(dataset: xr.Dataset) -> xr.Dataset:
    """Name the pulsars that do not fit in the dataset's attributes, and at each Bayes factor."""
    notes = notes_of(dataset)
    marked = dataset.copy().assign_attrs(misfit_pulsars=" ".join(misfit_pulsars(notes)))
    for name, variable in marked.variables.items():
        if "bayes_factor" in str(name) and (warning := caution(notes)):
            variable.attrs = {**variable.attrs, "caution": warning}
    return marked


def recorded(dataset: xr.Dataset, key: str, kind: type[S]) -> S:
    """The group of settings that `provenance` stored under `key`."""
    return kind.parse(json.loads(dataset.attrs["settings"])[key])
