"""A sampler's result: the spectrum, a corner plot, traces, and each pulsar's signal."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.model.spectra.power_law import power_law
from ptalike.plots.draws import corner_figure, trace_figure
from ptalike.plots.style import legend_below, looks, plain_log_ticks, themed

NANOHERTZ = 1e-9
MICROSECOND = 1e-6
MOST_PANELS = 120
# Violins are cut where the density is below this share of its peak.
FAINTEST = 2e-3


@themed
def figures(result: xr.Dataset) -> dict[str, Figure]:
    drawn = {
        "": spectrum_figure(result),
        "_corner": corner_figure(result),
        "_traces": trace_figure(result),
        "_signals": _signal_figure(result.isel(model=0)),
    }
    unconverged = ", ".join(result["model"].values[~result["converged"].values])
    for figure in drawn.values():
        if unconverged:
            figure.suptitle(f"{figure.get_suptitle()}\nNot converged: {unconverged}")
        legend_below(figure)
    return drawn


def spectrum_figure(result: xr.Dataset) -> Figure:
    processes = result["process"].values
    figure = Figure(figsize=(9, 1 + 4 * len(processes)))
    grid = figure.subplots(len(processes), squeeze=False)[:, 0]
    for axes, process in zip(grid, processes, strict=True):
        _draw_spectra(axes, result, process)
        axes.set_title(process if len(processes) > 1 else "")
    if "injected_amplitude" in result:
        frequencies, span = result["frequency"].values, float(result["span"])
        power = power_law(frequencies, 0.0, float(result["injected_gamma"]))
        rho = float(result["injected_amplitude"]) * np.sqrt(power / span)
        grid[0].plot(frequencies / NANOHERTZ, np.log10(rho), "k:", label="injected")
    figure.suptitle(f"The common spectrum of {result.sizes['pulsar']} pulsars")
    return figure


def _draw_spectra(axes: Axes, result: xr.Dataset, process: str) -> None:
    nanohertz = result["frequency"].values / NANOHERTZ
    name = "log10_rho_density" if process == "gw" else f"{process}_log10_rho_density"
    free = list(result[name].dropna("model")["model"].values) if name in result else []
    quantiles = result["log10_rho_quantile"].sel(process=process)
    for label, look in looks(result["model"].values).items():
        if label in free:
            density = result[name].sel(model=label)
            if f"{name}_supported" in result:  # older files lack it
                density = density * result[f"{name}_supported"].sel(model=label)
            side = (-1, 1) if len(free) == 1 else [(-1, 0), (0, 1)][free.index(label) % 2]
            grid = density[density.dims[1]].values
            draw_violins(axes, nanohertz, grid, density.values, side, look["color"], label)
        else:
            low, median, high = quantiles.sel(model=label)
            axes.plot(nanohertz, median, label=f"{label}: median and 90%", **look)
            axes.fill_between(nanohertz, low, high, color=look["color"], alpha=0.2, linewidth=0)
    highest = float(quantiles.max())
    if free:
        axes.set_ylim(max(grid[0], highest - 4), min(grid[-1], highest + 0.7))
    else:
        axes.set_ylim(max(float(quantiles.min()) - 0.1, highest - 6), highest + 0.2)
    axes.set(xscale="log", xlabel="frequency (nHz)", ylabel=r"$\log_{10}$ of rms delay $\rho$ / s")
    plain_log_ticks(axes)


def draw_violins(
    axes: Axes,
    harmonics: np.ndarray,
    grid: np.ndarray,
    densities: np.ndarray,
    side: tuple[int, int],
    colour: object,
    label: str,
) -> None:
    """`side` says how far each reaches to the left and right of its frequency, as -1, 0 or 1."""
    for index, (frequency, density) in enumerate(zip(harmonics, densities, strict=True)):
        shape = density / (density.max() or 1.0)
        # On a logarithmic axis, as wide as fits before the next harmonic.
        width = min(0.14, 0.45 * np.log1p(harmonics[0] / frequency)) * shape
        left, right = (frequency * np.exp(sign * width) for sign in side)
        axes.fill_betweenx(
            grid, left, right, where=shape > FAINTEST, color=colour, alpha=0.7, linewidth=0.4,
            label=None if index else label,
        )  # fmt: skip


def _signal_figure(own: xr.Dataset) -> Figure:
    count = min(own.sizes["pulsar"], MOST_PANELS)
    columns = min(6, int(np.ceil(np.sqrt(count / 2))))
    rows = -(-count // columns)
    figure = Figure(figsize=(max(9, 3 * columns), 1.5 * rows + 2))
    area = figure.add_subfigure(figure.add_gridspec()[0])
    names = {"gw": "background", "own": "the pulsar's own red noise"}
    parts = [part for part in own["component"].values if part != "total"]
    span = float(own["signal_mjd"].min()), float(own["signal_mjd"].max())
    for index in range(count):
        axes, pulsar = area.add_subplot(rows, columns, index + 1), own.isel(pulsar=index)
        for part, look in looks(parts).items():
            low, median, high = pulsar["signal_quantile"].sel(component=part).values / MICROSECOND
            axes.plot(pulsar["signal_mjd"], median, label=names.get(part, part), lw=1, **look)
            axes.fill_between(pulsar["signal_mjd"], low, high, color=look["color"], alpha=0.2, lw=0)
        axes.set_title(pulsar["pulsar"].item(), fontsize="small", pad=2)
        axes.set_xlim(span)
        axes.locator_params(nbins=4)
        axes.tick_params(labelbottom=index + columns >= count)
    area.supxlabel("MJD")
    area.supylabel("delay (µs), less its best quadratic")
    subset = f", in the first {count} pulsars" if count < own.sizes["pulsar"] else ""
    figure.suptitle(f"Reconstructed signals under {own['model'].item()}{subset}: median and 90%")
    return figure
