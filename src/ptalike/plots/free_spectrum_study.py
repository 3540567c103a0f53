"""A study's free spectrum beside the injected power, with its bias and coverage by frequency."""

import numpy as np
import xarray as xr
from matplotlib.figure import FigureBase

from ptalike.plots.style import MARKERS, model_styles, plain_log_ticks

# The share of a frequency by which the models' points are set apart.
DODGE = 0.015


def draw_spectrum_scores(figure: FigureBase, study: xr.Dataset) -> None:
    power, bias, coverage = figure.subplots(3, 1, sharex=True, height_ratios=(3, 2, 2))
    frequencies, styles = 1e9 * study["frequency"].values, model_styles(study["model"].values)
    is_power = study["parameter"].str.startswith("gw_log10_rho_")
    power.plot(frequencies, study["injected_log10_rho"], "k_-", lw=0.8, ms=10, label="injected")
    bias.axhline(0, color="0.4", linewidth=0.6)
    coverage.axhline(0.9, color="0.4", linewidth=0.8, linestyle=":", label="nominal coverage")
    for index, (model, style) in enumerate(styles.items()):
        own, x = study.sel(model=model), frequencies * (1 + DODGE * (index - (len(styles) - 1) / 2))
        look = {"color": style["color"], "fmt": MARKERS[index % len(MARKERS)], "ms": 4, "lw": 1}
        means = own["posterior_mean"].sel(parameter=is_power)
        low, middle, high = means.quantile([0.16, 0.5, 0.84], "realisation").values
        label = f"{style['label']}: posterior means, 68% of realisations"
        power.errorbar(x, middle, [middle - low, high - middle], label=label, **look)
        bias.errorbar(x, own["log10_rho_bias"], own["log10_rho_bias_error"], **look)
        share, *ends = (own[f"log10_rho_coverage{end}"].values for end in ("", "_lower", "_upper"))
        coverage.errorbar(x, share, np.abs(np.array(ends) - share), **look)
    power.set(xscale="log", ylabel=r"$\log_{10}$ of rms delay $\rho$ / s")
    bias.set(ylabel=r"bias in $\log_{10}\rho$")
    coverage.set(xlabel="frequency (nHz)", ylabel="coverage of\n90% intervals", ylim=(-0.05, 1.05))
    plain_log_ticks(coverage)
