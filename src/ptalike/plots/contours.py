"""Several searches side by side: the paper's Figure 1."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.search import draw_regions
from ptalike.plots.style import legend_below, panels, themed


@themed
def contours(searches: Mapping[str, xr.Dataset]) -> Figure:
    planar = {
        name: search
        for name, search in searches.items()
        if min(search.sizes["gamma"], search.sizes["amplitude"]) > 1
    }
    figure, grid = panels(len(planar), 3, (4.2, 4.0))
    for axes, (name, search) in zip(grid, planar.items(), strict=True):
        if "reliable" in search:
            search = search.isel(model=search["reliable"].values)
        if search.sizes["model"]:
            draw_regions(axes, search)
        injected = search.get("injected_amplitude")
        truth = "no injection" if injected is None else f"injected A = {float(injected):.3g}"
        axes.set_title(f"{name}: {search.sizes['pulsar']} pulsars, {truth}")
    figure.suptitle(r"1, 2 and 3$\sigma$ credible regions, with priors uniform over the axes")
    legend_below(figure)
    return figure
