"""Detection probability against amplitude."""

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.null import STATISTIC_LABELS
from ptalike.plots.style import PALETTE, legend_below, themed


@themed
def figures(detection: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(7, 5.2))
    axes = figure.subplots()
    amplitudes = detection["amplitude"]
    looks = ((PALETTE[0], "o-"), (PALETTE[3], "s--"))
    for (statistic, label), (colour, line) in zip(STATISTIC_LABELS.items(), looks, strict=True):
        own = detection.sel(statistic=statistic)
        axes.plot(amplitudes, own["detection_probability"], line, color=colour, label=label)
        band = own["detection_probability_lower"], own["detection_probability_upper"]
        axes.fill_between(amplitudes, *band, color=colour, alpha=0.2, linewidth=0)
    false_alarms = float(detection["false_alarm_probability"])
    axes.axhline(false_alarms, color="0.4", ls=":", label=f"false alarms, {false_alarms:.2g}")
    axes.set(
        xscale="log" if amplitudes[0] > 0 else "linear",
        xlabel=rf"injected amplitude $A$, at $\gamma$ = {float(detection['injected_gamma']):.3g}",
        ylabel="probability of detecting the correlations",
        ylim=(0, 1.02),
        title=f"Conditional on the given noise\nbands: {band[0].attrs['long_name']}\n"
        f"prior {detection.attrs['prior']}",
    )
    legend_below(figure)
    return {"": figure}
