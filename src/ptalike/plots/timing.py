"""Time against the number of pulsars."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ptalike.labels import notes_of
from ptalike.plots.style import PALETTE, legend_below, themed

# An onset further than this factor beyond the largest array is only said to lie beyond it.
FURTHEST_EXTRAPOLATION = 2


@themed
def figures(timing: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(7.5, 6))
    axes = figure.subplots()
    sizes = timing["n_pulsars"].values
    # Older files hold only wall times, and one power law through all the sizes.
    clock, name = ("CPU", "cpu_seconds") if "cpu_seconds" in timing else ("wall", "seconds")
    for method, colour, marker in zip(timing["method"].values, cycle(PALETTE), cycle("osD^vPX<>")):
        own = timing.sel({"method": method})  # `method` is also a keyword of sel
        axes.plot(sizes, own[name], marker, color=colour, markersize=4, alpha=0.6)
        axes.plot(sizes, own["fitted_seconds"], color=colour)
        label = method.replace("_", " ") + _slope(own) + _onset(own)
        axes.plot([], [], marker=marker, color=colour, label=label)
    sweep = " or a sweep" * ("sampler_sweep" in timing["method"])
    label = f"{clock} time for a grid point{sweep} / s"
    axes.set(xscale="log", yscale="log", xlabel="pulsars $M$", ylabel=label)
    axes.set_xticks(sizes, map(str, sizes))
    axes.xaxis.set_minor_locator(NullLocator())
    heading = f"One data set; BLAS threads: {int(timing['blas_threads'])}"
    axes.set_title("\n".join([heading, *notes_of(timing)]))
    legend_below(figure)
    return {"": figure}


def _slope(own: xr.Dataset) -> str:
    slope, error = float(own["exponent"]), float(own.get("exponent_error", np.nan))
    if np.isnan(slope):
        return ""
    text = f"{slope:.1f}" if np.isnan(error) else f"{slope:.2f} ± {error:.2f}"
    if "exponent_from" not in own:
        return f": slope {text} over all $M$"
    return f": slope {text} from $M$ = {float(own['exponent_from']):.0f}"


def _onset(own: xr.Dataset) -> str:
    lower, upper = (float(own.get(f"onset_{end}", np.nan)) for end in ("lower", "upper"))
    if np.isnan(lower):
        return ""
    leads, largest = f"; $M^{int(own['highest_power'])}$ leads", int(own["n_pulsars"].max())
    if upper <= FURTHEST_EXTRAPOLATION * largest:
        return f"{leads} from {lower:.0f}–{upper:.0f}"
    return f"{leads} only beyond {min(lower, largest):.0f}"
