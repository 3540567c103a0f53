"""An array's sky positions and residuals."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ptalike.plots.style import PALETTE, save_figure, themed

MOST_PANELS = 120
MOST_NAMES_ON_SKY = 40
PANEL_INCHES = (3.0, 1.5)
SKY_INCHES = 4.6
MARKERS = "os^vD"
MICROSECOND = 1e-6


def plot_inspection(dataset: xr.Dataset, path: str | Path) -> None:
    save_figure(figures(dataset)[""], path)


@themed
def figures(dataset: xr.Dataset) -> dict[str, Figure]:
    n_pulsars = dataset.sizes["pulsar"]
    shown = min(n_pulsars, MOST_PANELS)
    columns = min(6, int(np.ceil(np.sqrt(shown / 2))))
    rows = -(-shown // columns)
    heights = (SKY_INCHES, *[PANEL_INCHES[1] * rows + 1] * 2)
    figure = Figure(figsize=(max(9, PANEL_INCHES[0] * columns), sum(heights)))
    sky, fitted, whitened = figure.subfigures(3, height_ratios=heights, squeeze=False).ravel()
    _draw_sky(sky, dataset)

    edges = np.cumsum([0, *dataset["n_toas"].values])
    for part, draw in ((fitted, _draw_residuals), (whitened, _draw_whitened)):
        for index, axes in enumerate(part.subplots(rows, columns, sharex=True, squeeze=False).flat):
            if index < shown:
                draw(axes, dataset.isel(pulsar=index, toa=slice(edges[index], edges[index + 1])))
                axes.tick_params(labelbottom=index >= shown - columns)
                axes.xaxis.set_major_locator(MaxNLocator(4))
            else:
                axes.remove()
        part.supxlabel("MJD")
    subset = f" (the first {shown} of {n_pulsars} pulsars)" if shown < n_pulsars else ""
    fitted.suptitle(f"After the timing fit, with a colour and marker for each backend{subset}")
    fitted.supylabel("residual (µs)")
    whitened.suptitle("Whitened: less the best fit of all modelled noise")
    whitened.supylabel("residual / error")
    return {"": figure}


def _draw_sky(figure: SubFigure, dataset: xr.Dataset) -> None:
    axes = figure.add_subplot(projection="mollweide")
    # Right ascension grows to the left, as on the sky.
    x = np.radians(180 - dataset["right_ascension"].values)
    y = np.radians(dataset["declination"].values)
    errors = dataset["median_error"].values / MICROSECOND
    scale = LogNorm(errors.min() / 2.5, errors.max() * 2.5)
    points = axes.scatter(x, y, c=errors, norm=scale, cmap="viridis", s=40, ec="black", lw=0.4)
    if x.size <= MOST_NAMES_ON_SKY:
        for name, *place in zip(dataset["pulsar"].values, x, y, strict=True):
            axes.annotate(name, (*place,), (4, 3), textcoords="offset points", size=6)
    hours = np.arange(3, 24, 3)
    axes.set_xticks(np.radians(180 - 15 * hours), [f"{hour}h" for hour in hours], color="0.45")
    axes.set(xlabel="right ascension", ylabel="declination")
    axes.grid(alpha=0.5)
    ticks = LogLocator(subs=(1, 2, 5))
    beside = axes.inset_axes((1.05, 0.1, 0.02, 0.8))  # so that the map stays centred
    bar = figure.colorbar(
        points, beside, label="median TOA error (µs)", ticks=ticks, format="{x:g}"
    )
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def _draw_residuals(axes: Axes, pulsar: xr.Dataset) -> None:
    mjd, backends = pulsar["mjd"].values, pulsar["backend"].values
    residuals, errors = (pulsar[name].values / MICROSECOND for name in ("residual", "error"))
    for backend in range(int(pulsar["n_backends"])):
        rows = backends == backend
        style = {"color": PALETTE[backend % len(PALETTE)], "rasterized": True}
        # One broken line draws all the error bars, far faster than a line for each.
        bars = residuals[rows, None] + errors[rows, None] * [-1, 1, np.nan]
        axes.plot(np.repeat(mjd[rows], 3), bars.ravel(), lw=0.4, alpha=0.4, zorder=1, **style)
        axes.plot(mjd[rows], residuals[rows], MARKERS[backend % len(MARKERS)], ms=1.5, **style)
    reach = 1.05 * np.abs(residuals).max() + np.median(errors)  # one huge error sets no scale
    axes.set_ylim(-reach, reach)
    rms = float(pulsar["rms"]) / MICROSECOND
    axes.set_title(f"{pulsar['pulsar'].item()}, rms {rms:.3g} µs", size=9, pad=2)


def _draw_whitened(axes: Axes, pulsar: xr.Dataset) -> None:
    mjd, whitened = pulsar["mjd"].values, pulsar["whitened_residual"].values
    for backend in range(int(pulsar["n_backends"])):
        rows = pulsar["backend"].values == backend
        style = {"color": PALETTE[backend % len(PALETTE)], "rasterized": True}
        axes.plot(mjd[rows], whitened[rows], MARKERS[backend % len(MARKERS)], ms=1.5, **style)
    reach = max(4.0, 1.05 * np.abs(whitened).max())
    axes.set_ylim(-reach, reach)
    reduced = float(pulsar["chi_squared"]) / max(1, int(pulsar["degrees_of_freedom"]))
    verdict = "" if pulsar["fits"] else ", does not fit"
    axes.set_title(f"{pulsar['pulsar'].item()}, reduced χ² {reduced:.3g}{verdict}", size=9, pad=2)
