"""The correlation against angle, as searches and tests of the correlations draw it."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ptalike.plots.style import PALETTE


def power_axis(result: xr.Dataset, errors: xr.DataArray) -> tuple[float, str, str]:
    """The unit that suits these errors, the symbol of the power, and the end of a label."""
    if "amplitude_squared" in result and result["amplitude_squared"].attrs["quantity"] != "A^2":
        return 1.0, "relative power", ""
    exponent = int(np.floor(np.log10(float(errors.max()))))
    return 10.0**exponent, "$A^2$", f" / $10^{{{exponent}}}$"


def draw_curve(axes: Axes, result: xr.Dataset) -> None:
    """Searches without the covariance between pairs, such as older ones, have plain bins."""
    whole = "curve_correlation" in result
    prefix, fitted = ("curve", "fitted_curve") if whole else ("binned", "hellings_downs")
    unit, symbol, scale = power_axis(result, result[f"{prefix}_error"])
    angle, curve = result["angle"], result[fitted] / unit
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.plot(angle, curve, color="0.45", label="Hellings-Downs, fitted")
    if whole:
        band = result["cosmic_deviation"] / unit
        style = {"color": PALETTE[7], "alpha": 0.3, "linewidth": 0}
        axes.fill_between(angle, curve - band, curve + band, label="cosmic variance, 1σ", **style)
    axes.errorbar(
        result[f"{prefix}_angle"],
        result[f"{prefix}_correlation"] / unit,
        result[f"{prefix}_error"] / unit,
        fmt="ko",
        markersize=4,
        label=f"binned pairs, {'with' if whole else 'without'} their covariance",
    )
    axes.set(
        xlabel="angle between pulsars / degrees",
        ylabel=rf"{symbol} $\times$ correlation{scale}",
        xlim=(0, 180),
        xticks=range(0, 181, 30),
    )
