"""A search: credible regions, the amplitude's posterior and the pair correlations."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.plots.curve import draw_curve
from ptalike.plots.ephemeris import draw_ephemeris
from ptalike.plots.style import legend_below, model_styles, themed

SIGMA_MASSES = (0.6827, 0.9545, 0.9973)
SHOWN_MASS = 0.9995
GAMMA_LABEL = r"spectral index $\gamma$"


def amplitude_axis(search: xr.Dataset) -> tuple[xr.DataArray, str, float]:
    """The plotted coordinate, its label, and the unit of A on a linear axis (0 on a log one)."""
    amplitude = search["amplitude"]
    if amplitude.attrs["spacing"] == "logarithmic":
        return xr.ufuncs.log10(amplitude), r"$\log_{10}$ strain amplitude $A$", 0.0
    exponent = int(np.ceil(np.log10(float(amplitude.max())) - 1e-9)) - 1
    unit = 10.0**exponent
    return amplitude / unit, rf"strain amplitude $A$ / $10^{{{exponent}}}$", unit


def _placed(amplitude: xr.DataArray, unit: float) -> float:
    return float(amplitude) / unit if unit else float(np.log10(float(amplitude)))


def _shown(values: xr.DataArray, search: xr.Dataset) -> tuple[float, float]:
    """The part of an axis that holds the posteriors, with a margin."""
    inside = (search["credible_region"] < SHOWN_MASS).any(
        [dim for dim in search["credible_region"].dims if dim not in values.dims]
    )
    indices = np.flatnonzero(inside)
    margin = 2 + (indices[-1] - indices[0]) // 8
    low, high = max(indices[0] - margin, 0), min(indices[-1] + margin, values.size - 1)
    return float(values[low]), float(values[high])


def draw_regions(axes: Axes, search: xr.Dataset) -> None:
    """One-, two- and three-sigma contours of each model."""
    x, label, unit = amplitude_axis(search)
    for model, style in model_styles(search["model"].values).items():
        axes.contour(
            x,
            search["gamma"],
            search["credible_region"].sel(model=model),
            SIGMA_MASSES,
            colors=[style["color"]],
            linestyles=[style["linestyle"]],
            linewidths=[1.8, 1.2, 0.7],
        )
        axes.plot([], [], **style)
    if "injected_amplitude" in search:
        truth = _placed(search["injected_amplitude"], unit), float(search["injected_gamma"])
        axes.plot(*truth, "kx", markersize=9, markeredgewidth=2, label="injected")
    axes.set(xlabel=label, ylabel=GAMMA_LABEL, title=r"1, 2 and 3$\sigma$ credible regions")
    axes.set(xlim=_shown(x, search), ylim=_shown(search["gamma"], search))


def draw_amplitude(axes: Axes, search: xr.Dataset) -> None:
    x, label, unit = amplitude_axis(search)
    for model, style in model_styles(search["model"].values).items():
        axes.plot(x, search["amplitude_density"].sel(model=model), **style)
        limit = _placed(search["upper_limit"].sel(model=model), unit)
        axes.plot(limit, 0, "^", color=style["color"], clip_on=False, markersize=7)
    level = search["upper_limit"].attrs["level"]
    axes.plot([], [], "^", color="grey", label=f"{100 * level:g}% upper limit")
    if "injected_amplitude" in search:
        truth = _placed(search["injected_amplitude"], unit)
        axes.axvline(truth, color="k", label="injected $A$")
    axes.set(xlabel=label, ylabel="posterior density / peak", title="Amplitude")
    axes.set(xlim=_shown(x, search), ylim=(0, 1.05), yticks=[0, 0.5, 1])


def draw_gamma(axes: Axes, search: xr.Dataset) -> None:
    for model, style in model_styles(search["model"].values).items():
        axes.plot(search["gamma"], search["gamma_density"].sel(model=model), marker=".", **style)
    axes.set(xlabel=GAMMA_LABEL, ylabel="posterior density / peak", title="Spectral index")


def draw_pairs(axes: Axes, search: xr.Dataset) -> None:
    draw_curve(axes, search)
    axes.set_title(f"Optimal statistic: S/N {float(search['optimal_statistic_snr']):.1f}")


@themed
def figures(search: xr.Dataset) -> dict[str, Figure]:
    if search.sizes["amplitude"] == 1:
        panels = [draw_gamma]
    else:
        panels = [draw_regions, draw_amplitude] if search.sizes["gamma"] > 1 else [draw_amplitude]
    if "binned_correlation" in search:
        panels.append(draw_pairs)
    if "ephemeris_mean" in search:
        panels.append(draw_ephemeris)
    figure = Figure(figsize=(max(4.2 * len(panels), 7), 4.6))
    for draw, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(axes, search)
    figure.suptitle(f"{search.sizes['pulsar']} pulsars; prior {search.attrs['prior']}")
    legend_below(figure)
    return {"": figure}
