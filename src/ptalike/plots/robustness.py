"""The robustness table as a forest plot."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.constants import FloatArray
from ptalike.plots.style import PALETTE, legend_below, themed

ROW_INCHES = 0.19
# The gap between two families, in rows.
FAMILY_GAP = 0.6


@themed
def figures(result: xr.Dataset) -> dict[str, Figure]:
    families = result["family"].values
    starts = np.append(False, families[1:] != families[:-1])
    rows = np.arange(families.size) + FAMILY_GAP * starts.cumsum()
    figure = Figure(figsize=(10, 2.2 + ROW_INCHES * rows[-1]))
    amplitude, gamma, factor, snr = panels = figure.subplots(1, 4, sharey=True)
    _draw_intervals(amplitude, rows, xr.ufuncs.log10(result["amplitude_quantile"]))
    _draw_intervals(gamma, rows, result["gamma_quantile"])
    name = "ln_bayes_factor_correlations"
    _draw_values(factor, rows, result[name].values, result[f"{name}_error"].values)
    _draw_values(snr, rows, result["optimal_statistic_snr"].values, np.zeros(rows.size))
    labels = (
        *(r"$\log_{10}$ strain amplitude $A$", r"spectral index $\gamma$"),
        *(r"$\ln B$, HD to uncorrelated", "optimal statistic's S/N"),
    )
    for axes, label in zip(panels, labels, strict=True):
        for row in rows[starts]:
            axes.axhline(row - (1 + FAMILY_GAP) / 2, color="0.7", linewidth=0.5)
        axes.set_xlabel(label)
        axes.grid(axis="y", color="0.93", linewidth=0.5)
        axes.set_axisbelow(True)
    amplitude.set_yticks(rows, result["case"].values, fontsize="small")
    amplitude.set_ylim(rows[-1] + 0.8, -0.8)
    figure.suptitle(f"Hellings-Downs in each case; prior {result.attrs['prior']}")
    legend_below(figure)
    return {"": figure}


def _draw_intervals(axes: Axes, rows: FloatArray, quantiles: xr.DataArray) -> None:
    lowest, low, median, high, highest = quantiles.transpose("probability", "case").values
    axes.axvspan(low[0], high[0], color="0.9", label="68% interval with all data")
    axes.axvline(median[0], color="k", linestyle="--", linewidth=0.8, label="with all data")
    axes.hlines(rows, lowest, highest, color=PALETTE[0], linewidth=0.9, label="90% interval")
    axes.hlines(rows, low, high, color=PALETTE[0], linewidth=3, label="68% interval")
    axes.plot(median, rows, "o", color="k", markerfacecolor="w", markersize=4, label="median")


def _draw_values(axes: Axes, rows: FloatArray, values: FloatArray, errors: FloatArray) -> None:
    axes.axvline(0, color="0.5", linewidth=0.6)
    axes.axvline(values[0], color="k", linestyle="--", linewidth=0.8)
    axes.errorbar(values, rows, xerr=errors, fmt="s", color=PALETTE[0], markersize=3.5)
