"""A wave search: the frequency profile, each model's sky map, and any limits."""

import textwrap
from typing import Any, TypedDict, Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ptalike.constants import FloatArray, IntArray
from ptalike.model.antenna import unit_vectors
from ptalike.plots.style import PALETTE, legend_below, model_styles, plain_log_ticks, themed

Styles = dict[str, dict[str, Any]]
PIXELS = np.meshgrid(np.arange(0.5, 360), np.arange(-89.5, 90))


class Colours(TypedDict, total=False):
    cmap: str
    vmin: float
    vmax: float


@themed
def figures(wave: xr.Dataset) -> dict[str, Figure]:
    styles = model_styles(wave["model"].values)
    if "no_background" in styles:
        styles["no_background"] |= {"label": "background left out", "color": "0.45"}
    figure = (_with_limits if "strain_limit" in wave else _earth_term)(wave, styles)
    legend_below(figure)
    figure.suptitle(textwrap.fill(f"Prior of the {wave.attrs['prior']}", 135), fontsize="small")
    return {"": figure}


def _earth_term(wave: xr.Dataset, styles: Styles) -> Figure:
    figure = Figure(figsize=(max(9.0, 4.2 * len(styles)), 7.6))
    layout = figure.add_gridspec(2, len(styles), height_ratios=(1.1, 1))
    _draw_profile(figure.add_subplot(layout[0, :]), wave, styles)
    maps = [figure.add_subplot(layout[1, i], projection="mollweide") for i in range(len(styles))]
    for axes, (label, style) in zip(maps, styles.items(), strict=True):
        _draw_posterior(axes, wave.sel(model=label), style["label"])
    _colour_bar(figure, maps, _density_label(wave))
    return figure


def _with_limits(wave: xr.Dataset, styles: Styles) -> Figure:
    targeted = wave.sizes["sky"] == 1
    n_rows = 1 if targeted else len(styles)
    figure = Figure(figsize=(11.0, 4.0 + 4.0 * n_rows))
    layout = figure.add_gridspec(1 + n_rows, 2)
    _draw_profile(figure.add_subplot(layout[0, 0]), wave, styles)
    _draw_limits(figure.add_subplot(layout[0, 1]), wave, styles)
    if targeted:
        axes = figure.add_subplot(layout[1, :])
        for label, style in styles.items():
            axes.plot(wave["scale"], wave["scale_posterior"].sel(model=label), **style)
        axes.set(xscale="log", xlabel="strain $h_0$", ylabel="posterior probability of the bin")
        return figure
    for row, (label, style) in enumerate(styles.items(), start=1):
        own = wave.sel(model=label)
        left, right = (figure.add_subplot(layout[row, i], projection="mollweide") for i in (0, 1))
        _draw_posterior(left, own, style["label"])
        _colour_bar(figure, [left], _density_label(wave))
        best = own.isel(frequency=own["strain_limit"].values.argmin())
        limits = np.log10(best["strain_limit_sky"].values)
        _draw_map(right, best, "limit_", limits, cmap="viridis")
        right.set_title(
            f"limit at {float(best['frequency']):.3g} nHz, the most sensitive frequency"
        )
        _colour_bar(figure, [right], r"95% limit on $\log_{10} h_0$; white had too few draws")
    return figure


def _draw_profile(axes: Axes, wave: xr.Dataset, styles: Styles) -> None:
    axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    marker = "o" if wave.sizes["frequency"] == 1 else None
    for label, style in styles.items():
        own = wave.sel(model=label)
        if own["ln_bayes_factor"].notnull():
            axes.plot(wave["frequency"], own["ln_bayes_factor_profile"], marker=marker, **style)
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    axes.set_ylabel(r"$\ln B$ for a wave of this frequency")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    _frequency_axis(axes, wave)


def _draw_limits(axes: Axes, wave: xr.Dataset, styles: Styles) -> None:
    for label, style in styles.items():
        own = wave.sel(model=label)
        axes.plot(wave["frequency"], own["strain_limit"], marker=".", **style)
        if (short := own.isel(frequency=~own["frequency_converged"].values)).sizes["frequency"]:
            axes.plot(
                short["frequency"], short["strain_limit"], "s",
                color="black", fillstyle="none", label="not converged",
            )  # fmt: skip
    axes.set(yscale="log", ylabel="95% upper limit on the strain $h_0$")
    _frequency_axis(axes, wave)


def _density_label(wave: xr.Dataset) -> str:
    level = f"{100 * wave.attrs['level']:g}%"
    return f"posterior density on the sky, relative to its peak; the line encloses {level}"


def _colour_bar(figure: Figure, maps: list[Axes], label: str) -> None:
    mesh = maps[0].collections[0]
    figure.colorbar(mesh, ax=maps, location="bottom", shrink=0.6, aspect=35, label=label)


def _frequency_axis(axes: Axes, wave: xr.Dataset) -> None:
    if "injected_frequency" in wave:
        axes.axvline(
            float(wave["injected_frequency"]), color="0.2", ls=":", label="injected frequency"
        )
    axes.set_xlabel("frequency (nHz)")
    if wave["frequency"][-1] > 10 * wave["frequency"][0]:
        axes.set_xscale("log")
        plain_log_ticks(axes)


def _longitude(ra_deg: ArrayLike) -> FloatArray:
    """Right ascension grows to the left, as on the sky, with 180° in the middle."""
    return np.radians(180 - np.asarray(ra_deg))


def _draw_posterior(axes: Axes, wave: xr.Dataset, name: str) -> None:
    density = (wave["sky_posterior"] / wave["cell_area"]).values
    nearest = _draw_map(axes, wave, "", density / density.max(), cmap="Blues", vmin=0, vmax=1)
    inside = wave["sky_credible_region"].values[nearest] < wave.attrs["level"]
    if inside.any() and not inside.all():
        place = _longitude(PIXELS[0]), np.radians(PIXELS[1])
        axes.contour(*place, inside, [0.5], colors="0.15", linewidths=0.7)
    axes.plot(
        _longitude(wave["peak_ra"]), np.radians(wave["peak_dec"]), "+",
        color="black", markersize=7, markeredgewidth=0.5, label="peak",
    )  # fmt: skip
    ln_bayes_factor = float(wave["ln_bayes_factor"])
    result = "no result" if np.isnan(ln_bayes_factor) else rf"$\ln B$ = {ln_bayes_factor:.2f}"
    result += "" if wave["safe"] else " (unsafe)"
    result += "" if wave.get("converged", True) else " (not converged)"
    axes.set_title(f"{name}: {result}")


def _draw_map(
    axes: Axes, wave: xr.Dataset, prefix: str, values: FloatArray, **colours: Unpack[Colours]
) -> IntArray:
    """Each pixel takes the value of the nearest direction searched, whose index is returned."""
    searched = KDTree(unit_vectors(*np.radians([wave[f"{prefix}ra"], wave[f"{prefix}dec"]])).T)
    nearest = searched.query(np.moveaxis(unit_vectors(*np.radians(PIXELS)), 0, -1))[1]
    place = _longitude(PIXELS[0]), np.radians(PIXELS[1])
    axes.pcolormesh(*place, values[nearest], rasterized=True, **colours)
    axes.plot(
        _longitude(wave["pulsar_ra"]), np.radians(wave["pulsar_dec"]), "*",
        color=PALETTE[1], markersize=6, label="pulsars",
    )  # fmt: skip
    if "injected_ra" in wave:
        axes.plot(
            _longitude(wave["injected_ra"]), np.radians(wave["injected_dec"]), "x",
            color=PALETTE[3], markersize=8, markeredgewidth=1.6, label="injected position",
        )  # fmt: skip
    meridians, parallels = np.arange(300, 0, -60), np.arange(-60, 61, 30)
    axes.set_xticks(_longitude(meridians), [f"{ra}°" for ra in meridians], fontsize="small")
    axes.set_yticks(np.radians(parallels), [f"{dec}°" for dec in parallels], fontsize="small")
    axes.set(xlabel="right ascension", ylabel="declination", axisbelow=False)
    axes.grid(True, color="0.6", linewidth=0.3)
    return nearest
