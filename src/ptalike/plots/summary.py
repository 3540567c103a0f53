"""All studies together: the paper's Figures 2 and 3, and their rates, bias and coverage."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ptalike.plots.quantities import Quantity, wrapped
from ptalike.plots.study import (
    describe,
    draw_estimates,
    draw_ks_bound,
    draw_performance,
    is_from_prior,
)
from ptalike.plots.style import (
    PALETTE,
    distinct_colours,
    legend_below,
    model_styles,
    panels,
    themed,
)

DASHES = ("-", "--", ":")
MOST_STUDIES = 12
TITLE_CHARACTERS = 44


@themed
def figures(summary: xr.Dataset) -> dict[str, Figure]:
    shown = _with_short_names(summary.isel(study=_chosen(summary)))
    drawn = {"_edf": _edf(shown), "_ml_scatter": _scatter(shown)}
    if "truths_from_prior" in summary or not summary.sizes["study"]:  # earlier releases lack it
        drawn["_performance"] = draw_performance(shown)
    if shown.sizes["study"] < summary.sizes["study"]:
        for figure in drawn.values():
            count = f"{shown.sizes['study']} of {summary.sizes['study']} studies"
            figure.suptitle(f"{count}; each sweep has a figure of its own")
    return drawn


def _chosen(summary: xr.Dataset) -> Any:
    """All if they are few. Else the plain studies, or without any, cells from all along."""
    every = np.arange(summary.sizes["study"])
    if every.size <= MOST_STUDIES:
        return every
    plain = every[summary["study"].values == summary.get("entry", summary["study"]).values]
    return plain if plain.size else np.linspace(0, every[-1], MOST_STUDIES).round().astype(int)


def _with_short_names(summary: xr.Dataset) -> xr.Dataset:
    """A cell's name has symbols in place of the config's keys."""
    keys = json.loads(summary.attrs.get("varied_keys", "{}"))
    names = []
    for index, name in enumerate(summary["study"].values):
        own = summary.isel(study=[index])
        given = [dim for dim in keys if own[dim].notnull() and own[dim].item() != ""]
        texts = [Quantity.of(own[dim], keys[dim]).text(0) for dim in given]
        names.append(f"{own['entry'].item()}: {', '.join(texts)}" if texts else name)
    return summary.assign_coords(study=names) if len(set(names)) == len(names) else summary


def _title(study: xr.Dataset) -> str:
    """A cell's name says enough."""
    name = study["study"].item()
    return f"{name}: {describe(study)}" if name == study.get("entry", name) else name


def _edf(summary: xr.Dataset) -> Figure:
    styles = model_styles(summary["model"].values)
    colours = distinct_colours(summary.sizes["study"], PALETTE)
    n_from_prior = sum(is_from_prior(summary.sel(study=name)) for name in summary["study"].values)
    figure, grid = panels(len(styles), 2, (5.4, 4.8), sharey=True)
    for axes, (model, style) in zip(grid, styles.items(), strict=True):
        draw_ks_bound(axes, summary["ks_bound"].values.tolist())
        for index, name in enumerate(summary["study"].values):
            study = summary.sel(study=name, model=model)
            look = {"color": colours[index], "linestyle": DASHES[index % 3]}
            if is_from_prior(study):
                look |= {"linewidth": 2} | ({"color": "k"} if n_from_prior == 1 else {})
            axes.plot(
                study["level"],
                study["edf"] - study["level"],
                label=_title(study),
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
        axes.set_title(wrapped(_title(study), TITLE_CHARACTERS))
    legend_below(figure)
    return figure
