"""One study: its EDF and its maximum-likelihood points."""

from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptalike.plots.free_spectrum_study import draw_spectrum_scores
from ptalike.plots.headlines import headlines
from ptalike.plots.quantities import Quantity, number_text
from ptalike.plots.ranks import draw_ranks
from ptalike.plots.search import GAMMA_LABEL
from ptalike.plots.style import MARKERS, legend_below, model_styles, themed
from ptalike.plots.trends import draw_trends

MOST_POINTS = 2000


def draw_ks_bound(axes: Axes, bounds: list[float]) -> None:
    for bound in sorted(set(bounds)):
        axes.axhspan(-bound, bound, color="0.5", alpha=0.15, lw=0, label=f"1% bound, ±{bound:.3f}")
    axes.axhline(0, color="0.4", linewidth=0.6)
    axes.set(xlabel="credible level", ylabel="EDF − uniform", xlim=(0, 1))


def draw_estimates(axes: Axes, study: xr.Dataset) -> None:
    shown = study.isel(realisation=slice(MOST_POINTS))
    exponent = int(np.floor(np.log10(np.fmax(float(study["mean_ml_amplitude"].max()), 1e-30))))
    unit = 10.0**exponent
    for index, (model, style) in enumerate(model_styles(study["model"].values).items()):
        own = shown.sel(model=model)
        if own["mean_ml_gamma"].isnull():
            continue
        look = {"color": style["color"], "marker": MARKERS[index % len(MARKERS)]}
        axes.scatter(own["ml_amplitude"] / unit, own["ml_gamma"], s=7, alpha=0.3, lw=0, **look)
        mean = own["mean_ml_amplitude"] / unit, own["mean_ml_gamma"]
        axes.plot(*mean, ls="", ms=7, mec="k", label=f"{style['label']}: mean", zorder=3, **look)
    if study["injected_amplitude"].notnull():
        truth = study["injected_amplitude"] / unit, study["injected_gamma"]
        axes.plot(*truth, "kx", markersize=9, markeredgewidth=2, label="injected", zorder=4)
    axes.set(xlabel=rf"maximum-likelihood $A$ / $10^{{{exponent}}}$")
    axes.set(ylabel=f"maximum-likelihood {GAMMA_LABEL}")


def is_from_prior(study: xr.Dataset) -> bool:
    return bool(study.get("truths_from_prior", study["injected_amplitude"].isnull()))


def describe(study: xr.Dataset) -> str:
    amplitude = float(study["injected_amplitude"])
    truth = "the injected spectrum" if np.isnan(amplitude) else f"$A$ = {number_text(amplitude)}"
    if is_from_prior(study):
        truth = "truths from the prior"
    return f"{int(study['n_pulsars'])} pulsars, {truth}"


@themed
def figures(study: xr.Dataset) -> dict[str, Figure]:
    figure = Figure(figsize=(10, 5))
    if "rank" in study and is_from_prior(study):
        figure.set_figheight(3 + min(int(study["is_common"].sum()) // 4, 2) * 2)
        draw_ranks(figure, study)
    elif "log10_rho_bias" in study:
        figure.set_size_inches(8, 7.5)
        draw_spectrum_scores(figure, study)
    else:
        _draw_edf_and_estimates(figure, study)
    figure.suptitle(
        f"{describe(study)}, {study.attrs['injected_correlation']} injected, "
        f"{int(study['n_realisations'])} realisations\nprior {fill(study.attrs['prior'], 110)}"
    )
    legend_below(figure)
    if "truths_from_prior" not in study or "log10_rho_bias" in study:  # it has no such scores
        return {"": figure}
    return {"": figure, "_performance": draw_performance(study.expand_dims(study=[""]))}


def draw_performance(studies: xr.Dataset) -> Figure:
    """Rates, bias and coverage, for each place along `study`."""
    studies = studies.drop_dims("frequency", errors="ignore")
    names = Quantity("", "", studies["study"].values, is_strain=False, is_key=True)
    return draw_trends(headlines(studies, "study", ["study"]), {"study": names})


def _draw_edf_and_estimates(figure: Figure, study: xr.Dataset) -> None:
    left, right = figure.subplots(1, 2)
    draw_ks_bound(left, [float(study["ks_bound"])])
    for model, style in model_styles(study["model"].values).items():
        own = study.sel(model=model)
        label = f"{style['label']}, KS {float(own['ks_distance']):.3f}"
        left.plot(study["level"], own["edf"] - study["level"], **{**style, "label": label})
    draw_estimates(right, study)
