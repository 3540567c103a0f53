"""One pulsar's noise on one page: its whitened residuals, its white noise, and each other term."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ptalike.plots.draws import draw_contours
from ptalike.plots.style import PALETTE, themed

# In inches. The page is placed by hand, since a layout engine is slow with so many panels.
WIDTH, HEADING, ROW, WHITE_LINE = 14.0, 0.6, 3.2, 0.17
BINS = 24
COLOUR = PALETTE[0]
SYMBOLS = {
    "log10_A": r"$\log_{10} A$",
    "gamma": r"$\gamma$",
    "log10_Amp": r"$\log_{10} (A/\mathrm{s})$",
    "t0": r"$t_0$ (MJD)",
    "epoch": r"$t_0$ (MJD)",
    "log10_tau": r"$\log_{10} (\tau/\mathrm{day})$",
    "log10_sigma": r"$\log_{10} \sigma$",
    "idx": "chromatic index",
    "phase": "phase (rad)",
    "n_earth": r"density at 1 AU (cm$^{-3}$)",
}
WHITE_PANELS = {
    "EFAC": "efac",
    r"$\log_{10}$ (EQUAD/s)": "log10_t[2n]equad",
    r"$\log_{10}$ (ECORR/s)": "log10_ecorr",
}
# From the distances of a panel's left and top edges from the page's, its width and its height.
Placing = Callable[[float, float, float, float], Axes]


@themed
def figures(result: xr.Dataset) -> dict[str, Figure]:
    terms = [term for term in dict.fromkeys(result["term"].values) if term != "white_noise"]
    white = {label: _white_rows(result, ending) for label, ending in WHITE_PANELS.items()}
    lines = max(map(len, white.values()))
    white_height = WHITE_LINE * lines + 1.1 if lines else 0.0
    height = HEADING + ROW + white_height + ROW * -(-len(terms) // 2)
    figure = Figure(figsize=(WIDTH, height))
    # Unlike "none", this leaves a placeholder, so that saving does not bring the theme's back.
    figure.set_layout_engine("none")

    def place(left: float, top: float, wide: float, high: float) -> Axes:
        return figure.add_axes(
            (left / WIDTH, 1 - (top + high) / height, wide / WIDTH, high / height)
        )

    state = "" if result["converged"] else ": NOT CONVERGED"
    figure.suptitle(f"Noise of {result['pulsar'].item()}{state}", y=1 - 0.15 / height)
    _draw_residuals(result, [place(0.8 + 4.5 * i, HEADING, 3.8, ROW - 0.8) for i in range(3)])
    for index, (label, rows) in enumerate(each for each in white.items() if each[1]):
        axes = place(2.1 + 4.5 * index, HEADING + ROW, 2.5, white_height - 0.8)
        _draw_intervals(axes, result, rows, f"{label}: median, 68% and 90%")
    for index, term in enumerate(terms):
        left, top = 0.8 + 6.8 * (index % 2), HEADING + ROW + white_height + ROW * (index // 2)
        _draw_term(place, left, top, result, term)
    return {"": figure}


def _draw_residuals(result: xr.Dataset, panels: list[Axes]) -> None:
    toas = result.isel(toa=result["is_toa"].values)
    chances = toas.get("outlier_probability", 0 * toas["mjd"])
    outliers = toas.isel(toa=chances.values > 0.5)
    size = float(np.clip(100 / np.sqrt(toas.sizes["toa"]), 1.5, 6))
    for axes, name, label in zip(
        panels, ("mjd", "radio_mhz"), ("MJD", "radio frequency (MHz)"), strict=False
    ):
        axes.scatter(toas[name], toas["whitened_residual"], size, [COLOUR], lw=0, rasterized=True)
        if outliers.sizes["toa"]:
            axes.plot(outliers[name], outliers["whitened_residual"], "x", color=PALETTE[3])
            axes.set_title("crosses mark probable outliers", fontsize="medium")
        axes.axhline(0, color="k", linewidth=0.5)
        axes.set(xlabel=label, ylabel=r"whitened residual ($\sigma$)")
        axes.locator_params(nbins=5)
    low, median, high = result["ordered_whitened"].values
    expected, axes = special.ndtri((np.arange(low.size) + 0.5) / low.size), panels[2]
    axes.plot(expected, expected, "k--", linewidth=0.8, label="unit normal")
    axes.fill_between(expected, low, high, color=COLOUR, alpha=0.3, lw=0, rasterized=True)
    axes.plot(expected, median, color=COLOUR, label="posterior median, 90% band")
    axes.set(xlabel=r"expected quantile ($\sigma$)", ylabel=r"sorted whitened residual ($\sigma$)")
    pairs = zip(result["check"].values, result["predictive_p_value"].values, strict=True)
    listed = ", ".join(f"{check} {value:.3f}" for check, value in pairs)
    axes.set_title(f"predictive $p$-values: {listed}", fontsize="medium")
    axes.legend(loc="upper left", frameon=False)


def _white_rows(result: xr.Dataset, ending: str) -> dict[str, int]:
    pattern = rf"{re.escape(result['pulsar'].item())}_(?:basis_ecorr_)?(.*?)_?{ending}"
    found = (re.fullmatch(pattern, name) for name in result["model_name"].values)
    rows = {}
    for index, match in enumerate(found):
        if match and result["term"].values[index] == "white_noise":
            label = match[1] or "all TOAs"
            is_dm = result["parameter"].values[index].lower().endswith("dmequad")
            label += r" (pc cm$^{-3}$)" * is_dm
            rows[label + " (TempoNest)" * (label in rows)] = index
    return rows


def _draw_intervals(axes: Axes, result: xr.Dataset, rows: dict[str, int], label: str) -> None:
    points, heights = result["parameter_quantile"].values[list(rows.values())].T, range(len(rows))
    axes.hlines(heights, points[0], points[4], color=COLOUR, linewidth=0.8)
    axes.hlines(heights, points[1], points[3], color=COLOUR, linewidth=2.5)
    axes.plot(points[2], heights, "k|")
    axes.set_yticks(heights, list(rows), fontsize="small")
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=label)


def _draw_term(place: Placing, left: float, top: float, result: xr.Dataset, term: str) -> None:
    """A corner plot, and for a process its reconstruction."""
    own, side = result.isel(parameter=result["term"].values == term), ROW - 0.85
    start = len(f"{result['pulsar'].item()}_{term}_")
    labels = [SYMBOLS.get(name[start:] or term, name[start:]) for name in own["model_name"].values]
    draws, is_process = own["thinned_value"].values.T, term in result["process"].values
    edges = [np.histogram_bin_edges(each, BINS) for each in draws]
    high = side / len(draws)
    wide = high if is_process or len(draws) == 1 else 5.6 / len(draws)
    for row, column in zip(*np.tril_indices(len(draws)), strict=True):
        axes = place(left + wide * column, top + high * row, 0.94 * wide, 0.94 * high)
        if row == column:
            axes.stairs(np.histogram(draws[row], edges[row])[0], edges[row], color=COLOUR, lw=1.3)
            axes.set(yticks=[], title="" if row else term)
        else:
            look = {"color": COLOUR, "linestyle": "-"}
            draw_contours(
                axes, (draws[column], draws[row]), (edges[column][::2], edges[row][::2]), look
            )
            axes.set_ylim(*edges[row][[0, -1]])
            axes.set_ylabel(
                "" if column else labels[row], fontsize="medium" if is_process else "xx-small"
            )
            axes.locator_params(axis="y", nbins=3, steps=[1, 2, 5, 10])
        is_last = row == len(draws) - 1
        axes.set(xlim=edges[column][[0, -1]], xlabel=labels[column] if is_last else "")
        axes.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])
        axes.ticklabel_format(axis="both" if row != column else "x", useOffset=False)
        axes.tick_params(labelbottom=is_last, labelleft=column == 0, labelsize="small")
    if is_process:
        _draw_signal(place(left + side + 0.75, top, 2.85, side), result.sel(process=term))


def _draw_signal(axes: Axes, own: xr.Dataset) -> None:
    scale, label = (1e6, "delay at 1400 MHz (µs)")
    if own["is_density"]:
        scale, label = 1.0, SYMBOLS["n_earth"]
    points, mjd = scale * own["signal_quantile"].values, own["signal_mjd"].values
    for low, high in ((0, 4), (1, 3)):
        axes.fill_between(mjd, points[low], points[high], color=COLOUR, alpha=0.25, linewidth=0)
    axes.plot(mjd, points[2], color=COLOUR, linewidth=0.9)
    axes.set(xlabel="MJD", ylabel=label)
    axes.set_title("median, 68% and 90%, less a quadratic", fontsize="small")
    axes.locator_params(axis="x", nbins=4)
