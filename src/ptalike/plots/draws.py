"""The common parameters' draws: a corner plot, and traces."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ptalike.plots.style import looks

MOST_IN_CORNER = 6
MOST_TRACES = 36
MOST_TRACE_POINTS = 1000
MASSES = (0.95, 0.68)
BINS = 40


def _free_draws(result: xr.Dataset) -> dict[str, dict[str, np.ndarray]]:
    """By parameter, then by each model in which it is free; shape (chains, draws)."""
    found: dict[str, dict[str, np.ndarray]] = {}
    for name in result["parameter"].values[result["is_common"].values]:
        stem, _, index = name.rpartition("_")
        draws = result[name] if name in result else result[stem].isel(frequency=int(index))
        free = result["model"].values[result["prior"].sel(parameter=name).values != ""]
        found[name] = {label: draws.sel(model=label).values for label in free}
    return found


def corner_figure(result: xr.Dataset) -> Figure:
    """A spectrum's own parameters go before the free spectrum's lowest frequencies."""
    draws = _free_draws(result)
    names = ([name for name in draws if name in result] or list(draws))[:MOST_IN_CORNER]
    size, styles = len(names), looks(result["model"].values)
    figure = Figure(figsize=(max(6.5, 1.9 * size + 1), max(6, 1.9 * size + 1.5)))
    edges = {name: np.histogram_bin_edges(list(draws[name].values()), BINS) for name in names}
    truth = {}
    if "injected_amplitude" in result and result["injected_amplitude"] > 0:
        truth["gw_log10_A"] = np.log10(float(result["injected_amplitude"]))
        truth["gw_gamma"] = float(result["injected_gamma"])
    for row, y in enumerate(names):
        for column, x in enumerate(names[: row + 1]):
            axes = figure.add_subplot(size, size, row * size + column + 1)
            for label in [label for label in draws[x] if label in draws[y]]:
                if x == y:
                    density, _ = np.histogram(draws[x][label], edges[x], density=True)
                    axes.stairs(density, edges[x], label=label, lw=1.3, **styles[label])
                else:
                    pair = draws[x][label].ravel(), draws[y][label].ravel()
                    draw_contours(axes, pair, (edges[x], edges[y]), styles[label])
            if x in truth:
                axes.axvline(truth[x], color="k", linewidth=0.7, label="injected")
            if y in truth and x != y:
                axes.axhline(truth[y], color="k", linewidth=0.7)
            axes.set(xlim=edges[x][[0, -1]], xlabel=x if row == size - 1 else "")
            axes.set_ylabel("" if column else y if row else "posterior density")
            if x != y:
                axes.set_ylim(*edges[y][[0, -1]])
            axes.locator_params(nbins=4)
            axes.tick_params(labelbottom=row == size - 1, labelleft=column == 0)
    subset = f" ({size} of {len(draws)} common parameters)" if size < len(draws) else ""
    figure.suptitle(
        f"68% and 95% credible regions{subset}" if size else "No common parameter is free"
    )
    return figure


def draw_contours(axes: Axes, pair: tuple, edges: tuple, look: dict) -> None:
    density = gaussian_filter(np.histogram2d(pair[0], pair[1], list(edges))[0], 1.0)
    ranked = np.sort(density, axis=None)[::-1]
    levels = np.unique(ranked[np.searchsorted(np.cumsum(ranked) / ranked.sum(), MASSES)])
    centres = [(each[1:] + each[:-1]) / 2 for each in edges]
    axes.contour(
        *centres, density.T, levels, colors=[look["color"]], linestyles=[look["linestyle"]],
        linewidths=[0.8, 1.5],
    )  # fmt: skip


def trace_figure(result: xr.Dataset) -> Figure:
    """Where there are too many, those with the smallest effective size."""
    traces = [(name, *each) for name, own in _free_draws(result).items() for each in own.items()]
    sizes = [float(result["ess_bulk"].sel(parameter=name, model=m)) for name, m, _ in traces]
    shown = np.sort(np.argsort(sizes)[:MOST_TRACES])
    columns = 1 if len(shown) <= 4 else 2 if len(shown) <= 12 else 4
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(9, 3.6 * columns), 1.4 * rows + 1.6))
    step = -(-result.sizes["draw"] // MOST_TRACE_POINTS)
    styles = looks(range(result.sizes["chain"]))
    for place, index in enumerate(shown):
        name, label, draws = traces[index]
        axes = figure.add_subplot(rows, columns, place + 1)
        for chain, look in styles.items():
            axes.plot(
                result["draw"][::step], draws[chain, ::step], color=look["color"], lw=0.4,
                alpha=0.7, rasterized=True, label=f"chain {chain}" if chain < 10 else None,
            )  # fmt: skip
        r_hat = float(result["r_hat"].sel(parameter=name, model=label))
        title = rf"{label}: $\hat R$ = {r_hat:.3f}, effective size {sizes[index]:.0f}"
        axes.set_title(title, fontsize="small", pad=2)
        axes.set_ylabel(name, fontsize="small")
        axes.set_xlabel("draw" if place + columns >= len(shown) else "")
    subset = f": the {len(shown)} slowest of {len(traces)}" if len(shown) < len(traces) else ""
    figure.suptitle(f"Traces after the warm-up{subset}")
    return figure
