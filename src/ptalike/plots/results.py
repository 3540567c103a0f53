"""Find the figures for any result."""

import importlib
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from ptalike.errors import InputError
from ptalike.plots.style import save_figure

# A dataset's `kind` names the module here whose `figures` draws it.
KINDS = (
    "search", "marginalised_search", "study", "summary", "timing", "null", "detection",
    "validity", "forecast", "wave",
)  # fmt: skip


def figures(dataset: xr.Dataset) -> dict[str, Figure]:
    """Each figure under the suffix of its file name; the main one has none."""
    kind = dataset.attrs.get("kind")
    if kind not in KINDS:
        raise InputError(f"a file of kind {kind!r} has no figures")
    return importlib.import_module(f"ptalike.plots.{kind}").figures(dataset)


def save_figures(dataset: xr.Dataset, stem: Path) -> None:
    for suffix, figure in figures(dataset).items():
        save_figure(figure, f"{stem}{suffix}.png", f"{stem}{suffix}.pdf")
