"""An array's sensitivity curves, over those of its pulsars."""

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.style import PALETTE, legend_below, themed

DECADES_SHOWN = 4


@themed
def figures(result: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(8, 5))
    axes, frequencies = figure.subplots(), result["frequency"].values
    marker = "o" if frequencies.size == 1 else ""
    each = axes.loglog(frequencies, result["pulsar_strain"].T, color="0.75", lw=0.6, marker=marker)
    each[0].set_label("each pulsar")
    for name, label, colour, dash in (
        ("background", "the array, for a background", PALETTE[0], "-"),
        ("binary", "the array, for one binary", PALETTE[3], "--"),
    ):
        look = {"color": colour, "linestyle": dash, "linewidth": 1.8, "marker": marker}
        axes.loglog(frequencies, result[f"{name}_strain"], label=label, **look)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, min(top, bottom * 10**DECADES_SHOWN))
    axes.set(xlabel="frequency (nHz)", ylabel="characteristic strain $h_c$")
    axes.set_title(f"Sensitivity of {result.sizes['pulsar']} pulsars")
    legend_below(figure)
    return {"": figure}
