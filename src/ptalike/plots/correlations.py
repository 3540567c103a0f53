"""A test of the correlations: the curve, the shapes fitted to it, and the data on each null."""

import textwrap
from collections.abc import Callable
from typing import TypedDict

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.plots.curve import draw_curve, power_axis
from ptalike.plots.style import PALETTE, legend_below, themed


class LineStyle(TypedDict, total=False):
    label: str
    color: str
    linestyle: str
    linewidth: float


NULL_STYLES: dict[str, LineStyle] = {
    "analytic": {"label": "analytic null", "color": PALETTE[0], "linestyle": "-"},
    "phase_shift": {"label": "phase shifts", "color": PALETTE[1], "linestyle": "--"},
    "sky_scramble": {"label": "sky scrambles", "color": PALETTE[2], "linestyle": "-."},
}
SHORT_NAMES = {"analytic": "analytic", "phase_shift": "phase", "sky_scramble": "sky"}
OBSERVED: LineStyle = {"color": PALETTE[3], "linewidth": 1.8, "label": "observed"}
MOST_POINTS = 400
MOST_PULSARS_NAMED = 80
Panel = Callable[[Axes, xr.Dataset], None]


@themed
def figures(result: xr.Dataset) -> dict[str, Figure]:
    return {"": _main_figure(result), "_checks": _checks_figure(result)}


def _main_figure(result: xr.Dataset) -> Figure:
    last = _draw_bayes_factors if "ln_bayes_factor" in result else _draw_frequencies
    panels = [_draw_curve, _draw_components, _draw_legendre, _draw_nulls, last]
    figure = Figure(figsize=(10, 7.6))
    grid = figure.add_gridspec(2, 1)
    top, bottom = grid[0].subgridspec(1, 3, width_ratios=[2.2, 1, 1.15]), grid[1].subgridspec(1, 2)
    places = [top[0], top[1], top[2], bottom[0], bottom[1]]
    for letter, draw, place in zip("abcde", panels, places, strict=True):
        axes = figure.add_subplot(place)
        draw(axes, result)
        axes.set_title(f"({letter}) {axes.get_title()}")
    figure.suptitle(_heading(result))
    legend_below(figure)
    return figure


def _checks_figure(result: xr.Dataset) -> Figure:
    figure = Figure(figsize=(10, 7.2))
    grid = figure.add_gridspec(2, 1)
    top: list[Panel] = [_draw_frequencies, _draw_frequency_snr]
    top += [_draw_spans] if "span_snr" in result else []
    places = grid[0].subgridspec(1, len(top))
    for column, draw in enumerate(top):
        draw(figure.add_subplot(places[column]), result)
    _draw_left_out(figure.add_subplot(grid[1]), result)
    figure.suptitle(_heading(result))
    legend_below(figure)
    return figure


def _heading(result: xr.Dataset) -> str:
    snr, noise = f"{float(result['optimal_statistic_snr']):.2f}", "fixed"
    if result.sizes["noise_draw"] > 1:
        snr, noise = f"{snr} ± {float(result['optimal_statistic_snr_std']):.2f}", "marginalised"
    return f"{result.sizes['pulsar']} pulsars, noise {noise}: optimal statistic's S/N {snr}"


def _is_withheld(axes: Axes, result: xr.Dataset, name: str, what: str) -> bool:
    """In place of a panel with no numbers, write the warning that says why."""
    if name in result and result[name].notnull().any():
        return False
    reasons = [line for line in result.attrs["warnings"].splitlines() if f"no {what}" in line]
    text = textwrap.fill(reasons[0] if reasons else "not measured", 24)
    axes.text(0.5, 0.5, text, ha="center", va="center", fontsize="small", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
    return True


def _draw_curve(axes: Axes, result: xr.Dataset) -> None:
    axes.set_title("Correlation against angle")
    if not _is_withheld(axes, result, "curve_correlation", "binned curve"):
        draw_curve(axes, result)


def _draw_estimates(axes: Axes, result: xr.Dataset, name: str) -> float:
    errors = result[f"{name}_error"]
    unit, symbol, scale = power_axis(result, errors)
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.errorbar(range(errors.size), result[name] / unit, errors / unit, fmt="ks", markersize=4)
    axes.set(ylabel=symbol + scale, xlim=(-0.6, errors.size - 0.4))
    return unit


def _draw_components(axes: Axes, result: xr.Dataset) -> None:
    axes.set_title("Fitted together")
    if not _is_withheld(axes, result, "component_amplitude_squared", "components"):
        _draw_estimates(axes, result, "component_amplitude_squared")
        labels = ["HD" if label == "hd" else label for label in result["component"].values]
        axes.set_xticks(range(len(labels)), labels, rotation=30 * (len("".join(labels)) > 12))
        axes.set_xlabel("correlation")


def _draw_legendre(axes: Axes, result: xr.Dataset) -> None:
    axes.set_title("Legendre coefficients")
    if not _is_withheld(axes, result, "legendre_coefficient", "Legendre"):
        unit = _draw_estimates(axes, result, "legendre_coefficient")
        degrees = result["degree"].values
        expected = result["legendre_hellings_downs"] * result["amplitude_squared"] / unit
        axes.hlines(expected, degrees - 0.4, degrees + 0.4, color="0.45")
        axes.set(xlabel="degree $l$", xticks=degrees[:: 1 + degrees.size // 9])


def _draw_survival(axes: Axes, values: xr.DataArray, null: str) -> None:
    falling = np.sort(values.values)[::-1]
    ranks = np.unique(np.geomspace(1, falling.size, MOST_POINTS).round().astype(int))
    axes.plot(falling[ranks - 1], ranks / falling.size, drawstyle="steps-post", **NULL_STYLES[null])


def _p_values(result: xr.Dataset, name: str, scrambled: str, observed: float) -> str:
    parts = []
    for null, chance in zip(result["null"].values, result[name].values, strict=True):
        key = f"{null}_{scrambled}"
        bound = key in result and float(result[key].max()) < observed
        if f"{name}_is_bound" in result:  # older files lack it
            bound = bool(result[f"{name}_is_bound"].sel(null=null))
        if chance == 0:
            parts.append(f"{SHORT_NAMES[null]} < 1e-300")
        elif np.isfinite(chance):
            parts.append(f"{SHORT_NAMES[null]} {'< ' * bound}{chance:.2g}")
    return "p: " + ", ".join(parts) if parts else "no p-value is quoted"


def _draw_nulls(axes: Axes, result: xr.Dataset) -> None:
    snr = float(result["optimal_statistic_snr"])
    if result["analytic_survival"].notnull().any():
        axes.plot(result["snr"], result["analytic_survival"], **NULL_STYLES["analytic"])
    for null in NULL_STYLES:
        if f"{null}_snr" in result:
            _draw_survival(axes, result[f"{null}_snr"], null)
    axes.axvline(snr, **OBSERVED)
    lowest = min(1e-5, *(result["p_value"].dropna("null").values / 30), 1.0)
    axes.set(
        xlabel="optimal statistic's S/N",
        ylabel="chance of a higher value",
        yscale="log",
        xlim=(min(-2, snr - 1), max(6, snr + 1)),
        ylim=(max(lowest, 1e-300), 1.5),
        title=f"S/N on each null\n{_p_values(result, 'p_value', 'snr', snr)}",
    )


def _draw_bayes_factors(axes: Axes, result: xr.Dataset) -> None:
    observed = float(result["ln_bayes_factor"])
    for null in NULL_STYLES:
        if f"{null}_ln_bayes_factor" in result:
            _draw_survival(axes, result[f"{null}_ln_bayes_factor"], null)
    if np.isfinite(observed):
        axes.axvline(observed, **OBSERVED)
    chances = _p_values(result, "bayes_factor_p_value", "ln_bayes_factor", observed)
    axes.set(
        xlabel="ln Bayes factor, Hellings-Downs against uncorrelated",
        ylabel="share of scrambles at or above",
        yscale="log",
        title=f"Bayes factor on each null\n{chances}",
    )


def _draw_frequencies(axes: Axes, result: xr.Dataset) -> None:
    axes.set_title("Correlated power by frequency")
    if _is_withheld(axes, result, "frequency_power", "powers by frequency"):
        return
    assumed, power = result["frequency_assumed_power"], result["frequency_power"]
    nanohertz, errors = 1e9 * result["frequency"], result["frequency_power_error"]
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.plot(nanohertz, assumed, ":", color=PALETTE[4], lw=2, label="spectrum in the weights")
    axes.errorbar(nanohertz, power, errors, fmt="ks", markersize=4)
    # Powers span decades, and their estimates may be negative.
    axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(float(errors.min()))))
    axes.set(xlabel="frequency / nHz", ylabel=r"$\rho^2$ / s$^2$")


def _draw_frequency_snr(axes: Axes, result: xr.Dataset) -> None:
    snr, spread = result["frequency_snr"], result["frequency_snr_std"]
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.errorbar(1e9 * result["frequency"], snr, spread, fmt="ks", markersize=4)
    axes.set(xlabel="frequency / nHz", ylabel=_snr_label(result), title="S/N by frequency")


def _draw_spans(axes: Axes, result: xr.Dataset) -> None:
    years = result["span_years"]
    axes.plot(years, result["span_expected_snr"], "--", color=PALETTE[0], label="expected S/N")
    axes.errorbar(years, result["span_snr"], result["span_snr_std"], fmt="ks", markersize=4)
    axes.set(xlabel="span / years", ylabel=_snr_label(result), title="S/N against span")


def _snr_label(result: xr.Dataset) -> str:
    return "S/N, with its spread over the noise" if result.sizes["noise_draw"] > 1 else "S/N"


def _draw_left_out(axes: Axes, result: xr.Dataset) -> None:
    axes.set_title("Each pulsar left out")
    if _is_withheld(axes, result, "snr_without", "pair is left"):
        return
    whole, without = float(result["optimal_statistic_snr"]), result["snr_without"].dropna("pulsar")
    without = without.sortby(-abs(without - whole))[:MOST_PULSARS_NAMED]
    without = without.sortby(without)
    places = np.arange(without.size)
    axes.axhline(whole, **OBSERVED).set_label("S/N with all pulsars")
    axes.plot(places, without, "ks", markersize=4)
    size = min(9.0, 520 / without.size)
    axes.set_xticks(places, without["pulsar"].values, rotation=90, fontsize=size)
    axes.set(xlim=(-0.7, without.size - 0.3), ylabel="S/N without the pulsar")
