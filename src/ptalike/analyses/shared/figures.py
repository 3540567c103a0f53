"""Find the figures for any result."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from ptalike.analyses import analyses
from ptalike.errors import InputError
from ptalike.labels import notes_of
from ptalike.misfits import caution
from ptalike.plots.style import add_caution, save_figure, themed
from ptalike.stages.stage import lazy


def drawing_of(result: xr.Dataset, source: str = "result") -> Callable[..., dict[str, Figure]]:
    """The function that draws results of this one's `kind`."""
    if "vary" in result.attrs:
        return lazy("plots.sweep", "figures")
    drawings = {kind: lazy(f"plots.{kind}", "figures") for kind in ("timing", "noise_draws")}
    for analysis in analyses().values():
        drawings |= analysis.figures
    if (kind := result.attrs.get("kind")) not in drawings:
        raise InputError(f"{source}: a dataset of kind {kind!r} has no figures")
    return drawings[kind]


@themed
def figures(dataset: xr.Dataset) -> dict[str, Figure]:
    """Each figure under the suffix of its file name; the main one has none."""
    drawn = drawing_of(dataset)(dataset)
    if warning := caution(notes_of(dataset)):
        for figure in drawn.values():
            add_caution(figure, warning)
    return drawn


def save_figures(dataset: xr.Dataset, stem: Path) -> list[Path]:
    written = []
    for suffix, figure in figures(dataset).items():
        paths = [Path(f"{stem}{suffix}.{extension}") for extension in ("png", "pdf")]
        save_figure(figure, *paths)
        written += paths
    return written
