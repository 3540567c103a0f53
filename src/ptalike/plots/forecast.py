"""Bayes factors against observing span."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from ptalike.plots.style import PALETTE, legend_below, themed

COMPARISON_STYLES = {
    "common_noise": ("common noise against noise only", PALETTE[2], "s--"),
    "correlations": ("Hellings-Downs against common noise", PALETTE[0], "o-"),
}
BANDS = ((0.05, 0.95), (0.25, 0.75))


@themed
def figures(forecast: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(10.5, 4.8))
    evidence, probability = figure.subplots(1, 2, sharex=True)
    evidence.set_yscale("symlog", linthresh=1, linscale=0.5)
    spans, has_interval = forecast["span"], "detection_probability_lower" in forecast
    for name, (label, colour, line) in COMPARISON_STYLES.items():
        own = forecast.sel(comparison=name)
        quantiles = own["ln_bayes_factor_quantile"]
        evidence.plot(spans, quantiles.sel(quantile=0.5), line, color=colour, label=label)
        for band in BANDS:
            edges = quantiles.sel(quantile=list(band))
            evidence.fill_between(spans, *edges, color=colour, alpha=0.18, linewidth=0)
        probability.plot(spans, own["detection_probability"], line, color=colour)
        if has_interval:
            ends = own["detection_probability_lower"], own["detection_probability_upper"]
            probability.fill_between(spans, *ends, color=colour, alpha=0.18, linewidth=0)
    evidence.axhline(float(forecast["ln_threshold"]), color="0.3", ls=":", label="threshold")
    evidence.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    evidence.set(xlabel="span (years)", ylabel="ln Bayes factor (median, 50%, 90%)")
    probability.set(
        xlabel="span (years)",
        ylabel="share above the threshold" + " (68% interval)" * has_interval,
        ylim=(-0.02, 1.02),
    )
    legend_below(figure)
    figure.suptitle(
        f"{forecast.sizes['realisation']} realisations of $A$ = "
        rf"{float(forecast['injected_amplitude']):.3g}, $\gamma$ = "
        f"{float(forecast['injected_gamma']):.3g}\nprior {forecast.attrs['prior']}"
    )
    return {"": figure}
