"""Null distributions, with the data's value on each."""

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.style import PALETTE, legend_below, panels, themed

STATISTIC_LABELS = {
    "ln_bayes_factor": "ln Bayes factor, Hellings-Downs against uncorrelated",
    "optimal_statistic_snr": "optimal statistic S/N",
}


def statistic_labels(result: xr.Dataset) -> dict[str, str]:
    """A user's own statistic goes by its name."""
    return {name: STATISTIC_LABELS.get(name, name) for name in map(str, result["statistic"].values)}


@themed
def figures(null: xr.Dataset) -> dict[str, Figure]:
    labels = statistic_labels(null)
    figure, grid = panels(len(labels), 3, (5, 4.8), sharey=True)
    for axes, (statistic, label) in zip(grid, labels.items(), strict=True):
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
    for axes in grid[::3]:
        axes.set_ylabel("share of realisations at or above")
    figure.suptitle(
        f"Null distribution, conditional on the given noise\nprior {null.attrs['prior']}"
    )
    legend_below(figure)
    return {"": figure}
