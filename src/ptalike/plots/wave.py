"""A wave search: the frequency profile, and each model's sky map."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ptalike.constants import FloatArray
from ptalike.inference.wave.sky import unit_vectors
from ptalike.plots.style import PALETTE, legend_below, model_styles, themed


@themed
def figures(wave: xr.Dataset) -> dict[str, Figure]:
    styles = model_styles(wave["model"].values)
    if "no_background" in styles:
        styles["no_background"] |= {"label": "background left out", "color": "0.45"}
    figure = Figure(figsize=(max(9.0, 4.2 * len(styles)), 7.6))
    layout = figure.add_gridspec(2, len(styles), height_ratios=(1.1, 1))
    profile, maps = figure.add_subplot(layout[0, :]), []
    profile.set_yscale("symlog", linthresh=1, linscale=0.5)
    for column, (label, style) in enumerate(styles.items()):
        own = wave.sel(model=label)
        maps.append(figure.add_subplot(layout[1, column], projection="mollweide"))
        result = "no result"
        if own["ln_bayes_factor"].notnull():
            result = rf"$\ln B$ = {float(own['ln_bayes_factor']):.2f}"
            marker = "o" if wave.sizes["frequency"] == 1 else None
            profile.plot(wave["frequency"], own["ln_bayes_factor_profile"], marker=marker, **style)
        _draw_sky(maps[-1], own)
        caution = "" if own["safe"] else " (unsafe)"
        maps[-1].set_title(f"{style['label']}: {result}{caution}")
    _finish_profile(profile, wave)
    figure.colorbar(
        maps[0].collections[0], ax=maps, location="bottom", shrink=0.4, aspect=35,
        label=f"posterior density on the sky, relative to its peak; the line encloses "
        f"{100 * wave.attrs['level']:g}%",
    )  # fmt: skip
    legend_below(figure)
    figure.suptitle(textwrap.fill(f"Prior of the {wave.attrs['prior']}", 135), fontsize="small")
    return {"": figure}


def _finish_profile(axes: Axes, wave: xr.Dataset) -> None:
    if "injected_frequency" in wave:
        axes.axvline(
            float(wave["injected_frequency"]), color="0.2", ls=":", label="injected frequency"
        )
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    axes.set(xlabel="frequency (nHz)", ylabel=r"$\ln B$ for a wave of this frequency")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if wave["frequency"][-1] > 10 * wave["frequency"][0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def _longitude(ra_deg: ArrayLike) -> FloatArray:
    """Right ascension grows to the left, as on the sky, with 180° in the middle."""
    return np.radians(180 - np.asarray(ra_deg))


def _draw_sky(axes: Axes, wave: xr.Dataset) -> None:
    """Each pixel takes the value of the nearest direction searched."""
    ra, dec = np.meshgrid(np.arange(0.5, 360), np.arange(-89.5, 90))
    searched = KDTree(unit_vectors(*np.radians([wave["ra"], wave["dec"]])).T)
    pixels = unit_vectors(np.radians(ra), np.radians(dec))
    nearest = searched.query(np.moveaxis(pixels, 0, -1))[1]
    place = _longitude(ra), np.radians(dec)
    density = (wave["sky_posterior"] / wave["cell_area"]).values
    axes.pcolormesh(
        *place, (density / density.max())[nearest], cmap="Blues", vmin=0, vmax=1, rasterized=True
    )
    inside = wave["sky_credible_region"].values[nearest] < wave.attrs["level"]
    if inside.any() and not inside.all():
        axes.contour(*place, inside, [0.5], colors="0.15", linewidths=0.7)
    axes.plot(
        _longitude(wave["pulsar_ra"]), np.radians(wave["pulsar_dec"]), "*",
        color=PALETTE[1], markersize=6, label="pulsars",
    )  # fmt: skip
    axes.plot(
        _longitude(wave["peak_ra"]), np.radians(wave["peak_dec"]), "+",
        color="black", markersize=7, markeredgewidth=0.5, label="peak",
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
