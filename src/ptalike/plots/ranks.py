"""Rank histograms of a sampled study."""

import numpy as np
import scipy
import xarray as xr
from matplotlib.figure import FigureBase

from ptalike.plots.style import model_styles

MOST_PANELS, COLUMNS = 11, 4


def draw_ranks(figure: FigureBase, study: xr.Dataset) -> None:
    """A panel for each of the first common parameters, and one for all of the noise's."""
    study = study.sel(parameter=study["rank"].notnull().any(["model", "realisation"]))
    counts, is_common = study["rank_histogram"], study["is_common"].values
    panels = {
        str(n): counts.sel(parameter=n) for n in study["parameter"].values[is_common][:MOST_PANELS]
    }
    if not is_common.all():
        panels["all noise parameters"] = counts.isel(parameter=~is_common).sum("parameter")
    columns, n_bins = min(COLUMNS, len(panels)), study.sizes["rank_bin"]
    rows, edges = -(-len(panels) // columns), np.linspace(0, 1, n_bins + 1)
    for place, (name, own) in enumerate(panels.items(), 1):
        axes, total = figure.add_subplot(rows, columns, place), int(own.isel(model=0).sum())
        band = scipy.stats.binom.interval(0.99, total, 1 / n_bins)
        axes.axhspan(*band, color="0.5", alpha=0.15, lw=0, label="99% of uniform bins")
        for model, style in model_styles(study["model"].values).items():
            axes.stairs(
                own.sel(model=model),
                edges,
                baseline=None,
                color=style["color"],
                label=style["label"],
            )
        axes.set(xlabel=f"rank in {name}", ylabel="realisations", xlim=(0, 1), ylim=(0, None))
