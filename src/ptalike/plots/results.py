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


def require_figures(dataset: xr.Dataset, source: str = "result") -> None:
    if (kind := dataset.attrs.get("kind")) not in KINDS:
        raise InputError(f"{source}: a dataset of kind {kind!r} has no figures")


def figures(dataset: xr.Dataset) -> dict[str, Figure]:
    """Each figure under the suffix of its file name; the main one has none."""
    require_figures(dataset)
    return importlib.import_module(f"ptalike.plots.{dataset.attrs['kind']}").figures(dataset)


def save_figures(dataset: xr.Dataset, stem: Path) -> list[Path]:
    written = []
    for suffix, figure in figures(dataset).items():
        paths = [Path(f"{stem}{suffix}.{extension}") for extension in ("png", "pdf")]
        save_figure(figure, *paths)
        written += paths
    return written
