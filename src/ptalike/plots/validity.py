"""The expansion's error over amplitude and number of pulsars, beside what predicts it."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ptalike.plots.style import PALETTE, legend_below, model_styles, themed

ERROR_RANGE = (1e-2, 1e2)
SIZES = {
    "expected_snr": (r"expected S/N of the correlations, $\rho$", (1e-2, 1e1)),
    "spectral_radius": (r"spectral radius of $\Gamma Z$", (1e-2, 1e1)),
}


@themed
def figures(validity: xr.Dataset) -> dict[str, Figure]:
    styles = model_styles(validity["model"].values)
    rows = 1 + (len(styles) + 1) // 2
    figure = Figure(figsize=(11, 3.5 * rows))
    grid = figure.subplots(rows, 2, sharex=True, sharey=True)
    errors, sizes = grid[:-1].ravel(), grid[-1]
    for spare in errors[len(styles) :]:
        spare.remove()
    for axes, (label, style) in zip(errors, styles.items(), strict=False):
        own = validity.sel(model=label)
        _draw_map(axes, own["rms_error"], ERROR_RANGE, "rocket_r")
        _mark_safe(axes, own["safe"])
        axes.set_title(rf"{style['label']}: rms error in $\ln L$ against exact")
    for axes, (name, (title, limits)) in zip(sizes, SIZES.items(), strict=True):
        _draw_map(axes, validity[name], limits, "mako_r")
        _mark_safe(axes, validity["safe"].sel(model="hd_first_order"))
        axes.set(title=title, xlabel="injected amplitude $A$")
    for axes in grid[:, 0]:
        axes.set_ylabel("pulsars")
    legend_below(figure)
    figure.suptitle(
        f"Where each approximation is safe: {validity.attrs['realisations']} realisations a cell, "
        rf"$\gamma$ = {float(validity['injected_gamma']):.3g}"
    )
    return {"": figure}


def _draw_map(axes: Axes, values: xr.DataArray, limits: tuple[float, float], colours: str) -> None:
    """One cell a value, so that any spacing of either axis shows truly, a single point too."""
    image = axes.imshow(
        values.clip(*limits), origin="lower", aspect="auto", norm=LogNorm(*limits), cmap=colours
    )
    axes.figure.colorbar(image, ax=axes, extend="both")
    amplitudes = values["amplitude"].values
    ticks = np.arange(0, amplitudes.size, max(1, amplitudes.size // 5))
    axes.set_xticks(ticks, [f"{amplitude:.2g}" for amplitude in amplitudes[ticks]])
    axes.set_yticks(range(values.sizes["n_pulsars"]), values["n_pulsars"].values)


def _mark_safe(axes: Axes, safe: xr.DataArray) -> None:
    rows, columns = np.nonzero(safe.values)
    axes.plot(
        columns, rows, "o", color="white", markeredgecolor=PALETTE[7], markersize=5,
        label="safe (bottom panels: for first order)",
    )  # fmt: skip
