"""Detection probability against amplitude, and against the false-alarm probability."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

from ptalike.plots.null import statistic_labels
from ptalike.plots.style import legend_below, looks, panels, themed

MOST_ROC_PANELS = 5
GUESSING: dict[str, Any] = {"color": "0.4", "linestyle": ":", "label": "guessing"}


@themed
def figures(detection: xr.Dataset) -> dict[str, Figure]:
    amplitudes = detection["amplitude"].values
    # Older files hold no ROC curves.
    count = min(amplitudes.size, MOST_ROC_PANELS) if "roc" in detection else 0
    columns = 2 if count == 3 else 3
    figure, (main, *others) = panels(1 + count, columns, (4.2, 4.6), sharey=True)
    _draw_statistics(main, detection, "amplitude", "detection_probability")
    false_alarms = float(detection["false_alarm_probability"])
    main.axhline(false_alarms, **GUESSING)
    main.set(
        xscale="log" if amplitudes[0] > 0 else "linear",
        xlabel=rf"injected amplitude $A$, at $\gamma$ = {float(detection['injected_gamma']):.3g}",
        title=f"false-alarm probability {false_alarms:.2g}",
    )
    if amplitudes[0] > 0 and amplitudes[-1] <= 20 * amplitudes[0]:
        # Matplotlib would label every minor tick of so short an axis, one on top of another.
        main.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        main.xaxis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
        main.xaxis.set_minor_formatter(NullFormatter())
    shown = np.linspace(0, amplitudes.size - 1, count).round().astype(int)
    for axes, index in zip(others, shown, strict=True):
        _draw_statistics(axes, detection.isel(amplitude=index), "false_alarm", "roc")
        axes.plot(detection["false_alarm"], detection["false_alarm"], **GUESSING)
        title = f"ROC curves at $A$ = {amplitudes[index]:.3g}"
        axes.set(xscale="log", xlabel="false-alarm probability", title=title)
    for axes in [main, *others][::columns]:
        axes.set_ylabel("probability of detecting the correlations")
    bands = detection["detection_probability_lower"].attrs["long_name"]
    figure.suptitle(
        f"Conditional on the given noise; bands: {bands}\nprior {detection.attrs['prior']}"
    )
    legend_below(figure)
    return {"": figure}


def _draw_statistics(axes: Axes, detection: xr.Dataset, x: str, y: str) -> None:
    labels = statistic_labels(detection)
    for (statistic, look), marker in zip(looks(labels).items(), cycle("osD^v")):
        own = detection.sel(statistic=statistic)
        style: dict[str, Any] = {**look, "marker": marker, "markersize": 4}
        axes.plot(own[x], own[y], label=labels[statistic], **style)
        band = own[f"{y}_lower"], own[f"{y}_upper"]
        axes.fill_between(own[x], *band, color=look["color"], alpha=0.2, linewidth=0)
    axes.set_ylim(0, 1.02)
