"""The posterior of each error in the ephemeris, against its prior."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ptalike.plots.style import model_styles

MARKERS = "osD^v"


def draw_ephemeris(axes: Axes, search: xr.Dataset) -> None:
    names, prior = search["ephemeris_parameter"].values, search["ephemeris_prior_std"]
    places, styles = np.arange(names.size), model_styles(search["model"].values)
    axes.axhspan(-1, 1, color="0.9", label=r"prior, $\pm 1\sigma$")
    axes.axhline(0, color="k", linewidth=0.6)
    for index, (model, style) in enumerate(styles.items()):
        own, shift = search.sel(model=model), 0.6 * ((index + 0.5) / len(styles) - 0.5)
        axes.errorbar(
            places + shift,
            own["ephemeris_mean"] / prior,
            own["ephemeris_std"] / prior,
            fmt=MARKERS[index % len(MARKERS)],
            markersize=4,
            color=style["color"],
        )
    labels = [name.replace("_", " ").capitalize() for name in names]
    axes.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
    axes.set(ylabel="error / prior width", title="Ephemeris: posterior mean and width")
