"""Time against the number of pulsars."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ptalike.labels import notes_of
from ptalike.plots.style import PALETTE, legend_below, themed


@themed
def figures(timing: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(7.5, 4.5))
    axes = figure.subplots()
    sizes = timing["n_pulsars"].values
    for method, colour, marker in zip(timing["method"].values, PALETTE, "osD^vPX", strict=False):
        own = timing.sel({"method": method})  # `method` is also a keyword of sel
        axes.plot(sizes, own["seconds"], marker, color=colour, markersize=4, alpha=0.6)
        axes.plot(sizes, own["fitted_seconds"], color=colour)
        power = (
            "" if own["exponent"].isnull() else rf", $\propto M^{{{float(own['exponent']):.1f}}}$"
        )
        axes.plot([], [], marker=marker, color=colour, label=method.replace("_", " ") + power)
    sweep = " or a sweep" * ("sampler_sweep" in timing["method"])
    label = f"time for a grid point{sweep} / s"
    axes.set(xscale="log", yscale="log", xlabel="pulsars $M$", ylabel=label)
    axes.set_xticks(sizes, map(str, sizes))
    axes.xaxis.set_minor_locator(NullLocator())
    heading = f"One data set; BLAS threads: {int(timing['blas_threads'])}"
    axes.set_title("\n".join([heading, *notes_of(timing)]))
    legend_below(figure)
    return {"": figure}
