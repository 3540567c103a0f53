"""Null distributions, with the data's value on each."""

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.style import PALETTE, legend_below, themed

STATISTIC_LABELS = {
    "ln_bayes_factor": "ln Bayes factor, Hellings-Downs against uncorrelated",
    "optimal_statistic_snr": "optimal statistic S/N",
}


@themed
def figures(null: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(10, 4.8))
    grid = figure.subplots(1, 2, sharey=True)
    for axes, (statistic, label) in zip(grid, STATISTIC_LABELS.items(), strict=True):
        own = null.sel(statistic=statistic)
        relation = "<" if own["p_value_is_bound"] else "="
        axes.plot(
            own["survival_threshold"],
            null["survival"],
            drawstyle="steps-post",
            label=f"{null.sizes['realisation']} uncorrelated realisations",
        )
        axes.axvline(float(own["observed"]), color=PALETTE[3], linestyle="--", label="the data")
        axes.set(xlabel=label, yscale="log", title=f"p {relation} {float(own['p_value']):.2g}")
    grid[0].set_ylabel("share of realisations at or above")
    figure.suptitle(
        f"Null distribution, conditional on the given noise\nprior {null.attrs['prior']}"
    )
    legend_below(figure)
    return {"": figure}
