"""A marginalised search: the background, and what it leaves for each pulsar's red noise."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.plots.search import draw_amplitude, draw_gamma, draw_pairs, draw_regions
from ptalike.plots.style import PALETTE, legend_below, model_styles, themed

NOISE_STYLES: dict[str, dict[str, Any]] = {
    "uncorrelated": {"label": "with an uncorrelated background", "color": PALETTE[2], "ls": "-"},
    "noise_only": {"label": "with no background", "color": PALETTE[3], "ls": "--"},
}
MOST_COLUMNS = 8
DENSITY_LEVELS = (0.05, 0.5)


@themed
def figures(search: xr.Dataset) -> dict[str, Figure]:
    return {"": _background_figure(search), "_noise": _noise_figure(search)}


def _background_figure(search: xr.Dataset) -> Figure:
    quoted = search.isel(model=search["reliable"].values)
    if quoted.sizes["model"] == 0:
        panels = []
    elif search.sizes["amplitude"] == 1:
        panels = [draw_gamma]
    else:
        panels = [draw_regions, draw_amplitude] if search.sizes["gamma"] > 1 else [draw_amplitude]
    if "binned_correlation" in search:
        panels += [draw_pairs, _draw_statistic]
    figure = Figure(figsize=(max(4.4 * len(panels), 10), 8))
    layout = figure.add_gridspec(2, 1, height_ratios=[4, 3.6])
    top, bottom = figure.add_subfigure(layout[0]), figure.add_subfigure(layout[1])
    for index, draw in enumerate(panels):
        axes = top.add_subplot(1, len(panels), index + 1)
        draw(axes, quoted)
        if draw is not draw_pairs:
            axes.locator_params(axis="x", nbins=5)
    _draw_dropout(bottom.subplots(), search)
    figure.suptitle(
        f"{search.sizes['pulsar']} pulsars, red noise marginalised; prior {search.attrs['prior']}\n"
        f"ln Bayes factor against noise only: {_evidence(search)}",
        wrap=True,
    )
    legend_below(figure)
    return figure


def _evidence(search: xr.Dataset) -> str:
    parts = []
    for model, style in model_styles(search["model"].values).items():
        own = search.sel(model=model)
        value, error = float(own["ln_bayes_factor"]), float(own["ln_bayes_factor_error"])
        text = f"{value:.2f} ± {max(error, 0.01):.2f}" if error else f"{value:.2f}"
        parts.append(f"{style['label']} {text if own['reliable'] else 'not quoted'}")
    return "; ".join(parts)


def _draw_statistic(axes: Axes, search: xr.Dataset) -> None:
    mean, spread = (float(search[f"optimal_statistic_snr{end}"]) for end in ("", "_std"))
    margin = max(4 * spread, 0.1)
    axes.hist(
        search["optimal_statistic_snr_draws"],
        np.linspace(mean - margin, mean + margin, 33).tolist(),
        color=PALETTE[0],
        alpha=0.6,
    )
    axes.axvline(mean, color="k", linestyle="--", label="mean S/N")
    axes.set(xlabel="optimal statistic's S/N", ylabel="draws of the noise")
    axes.set_title(f"S/N over the noise: {mean:.2f} ± {spread:.2f}")


def _draw_dropout(axes: Axes, search: xr.Dataset) -> None:
    factors = search["ln_dropout_factor"].sortby(-search["ln_dropout_factor"])
    places = np.arange(factors.size)
    axes.bar(places, factors, color=[PALETTE[0 if value > 0 else 3] for value in factors.values])
    axes.axhline(0, color="k", linewidth=0.6)
    size = min(9.0, 750 / factors.size)
    axes.set_xticks(places, factors["pulsar"].values, rotation=90, fontsize=size)
    axes.set(
        xlim=(-0.7, factors.size - 0.3),
        ylabel="ln dropout factor",
        title="Each pulsar's support for the common process that the others see",
    )


def _noise_figure(search: xr.Dataset) -> Figure:
    count = search.sizes["pulsar"]
    columns = min(MOST_COLUMNS, int(np.ceil(np.sqrt(1.5 * count))), count)
    rows = -(-count // columns)
    figure = Figure(figsize=(max(1.8 * columns, 9), max(1.5 * rows, 3) + 1.5))
    free = [dim for dim in ("red_gamma", "red_log10_amplitude") if search.sizes[dim] > 1]
    area = figure.add_subfigure(figure.add_gridspec()[0])
    for index, name in enumerate(search["pulsar"].values):
        axes = area.add_subplot(rows, columns, index + 1)
        _draw_noise(axes, search.sel(pulsar=name), free)
        axes.set_title(name, fontsize="small", pad=2)
        axes.tick_params(labelbottom=index + columns >= count, labelleft=index % columns == 0)
    labels = {"red_gamma": r"red noise's $\gamma$", "red_log10_amplitude": r"$\log_{10} A$"}
    area.supxlabel(labels[free[0]] if free else "The priors fix the red noise.")
    area.supylabel(r"red noise's $\log_{10} A$" if len(free) == 2 else "posterior density / peak")
    legend_below(figure)
    shown = "posterior density at 5% and 50% of its peak" if len(free) == 2 else "posterior"
    figure.suptitle(f"Each pulsar's red noise: {shown}\nprior {search.attrs['red_noise_prior']}")
    return figure


def _draw_noise(axes: Axes, pulsar: xr.Dataset, free: list[str]) -> None:
    # Credible regions would be arbitrary on the flat density of noise too faint to measure.
    for model, style in NOISE_STYLES.items():
        density = pulsar["red_noise_density"].sel(noise_model=model).squeeze()
        if len(free) == 1:
            axes.plot(density[free[0]], density, **style)
            axes.set_ylim(0, 1.05)
        elif free:
            axes.plot([], [], **style)
            surface = density["red_gamma"], density["red_log10_amplitude"], density.T
            if model == "uncorrelated":
                shades = [(*style["color"], alpha) for alpha in (0.25, 0.6)]
                axes.contourf(*surface, [*DENSITY_LEVELS, 2], colors=shades)
            else:
                line: dict[str, Any] = {"colors": [style["color"]], "linestyles": [style["ls"]]}
                axes.contour(*surface, DENSITY_LEVELS, linewidths=[0.7, 1.3], **line)
