"""All studies together: the paper's Figures 2 and 3."""

import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.study import describe, draw_estimates, draw_ks_bound
from ptalike.plots.style import PALETTE, legend_below, model_styles, panels, themed

DASHES = ("-", "--", ":")


@themed
def figures(summary: xr.Dataset) -> dict[str, Figure]:
    return {"_edf": _edf(summary), "_ml_scatter": _scatter(summary)}


def _edf(summary: xr.Dataset) -> Figure:
    styles = model_styles(summary["model"].values)
    figure, grid = panels(len(styles), 2, (5.4, 4.8), sharey=True)
    for axes, (model, style) in zip(grid, styles.items(), strict=True):
        draw_ks_bound(axes, summary["ks_bound"].values.tolist())
        for index, name in enumerate(summary["study"].values):
            study = summary.sel(study=name, model=model)
            look = {"color": PALETTE[index % len(PALETTE)], "linestyle": DASHES[index % 3]}
            if study["injected_amplitude"].isnull():
                look |= {"color": "k", "linewidth": 2}
            axes.plot(
                study["level"],
                study["edf"] - study["level"],
                label=f"{name}: {describe(study)}",
                **look,
            )
        axes.set_title(style["label"])
    legend_below(figure)
    return figure


def _scatter(summary: xr.Dataset) -> Figure:
    """Truths from the prior fill the plane, so those studies appear only if no other does."""
    studies = [summary.sel(study=name) for name in summary["study"].values]
    studies = [study for study in studies if study["injected_amplitude"].notnull()] or studies
    figure, grid = panels(len(studies), 3, (4.0, 3.6), sharey=True)
    for axes, study in zip(grid, studies, strict=True):
        draw_estimates(axes, study)
        axes.set_title(f"{study['study'].item()}: {describe(study)}")
    legend_below(figure)
    return figure
