"""A sweep's main numbers against one of its keys, faceted by the others."""

from collections.abc import Sequence
from itertools import product
from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ptalike.constants import FloatArray
from ptalike.plots.style import legend_below, model_styles, themed
from ptalike.storage.sweep_file import sweep_dimensions

MOST_COLUMNS = 5
MOST_FACETS = 20
MOST_QUANTITIES = 4
MOST_LINES = 8
MOST_MARKERS = 30
PANEL_INCHES = (2.9, 2.2)
LOGARITHMIC_RANGE = 30
LABEL_WIDTH = 22


@themed
def figures(sweep: xr.Dataset, trends: Sequence[str] = ()) -> dict[str, Figure]:
    """`trends` name the variables to draw. Those that share a horizontal axis share a figure."""
    keys = sweep_dimensions(sweep)
    names = [name for name in trends if name in sweep] or _simple_variables(sweep)
    longest = max(keys, key=lambda dim: (_is_numeric(sweep[dim]), sweep.sizes[dim]))
    by_axis: dict[str, list[str]] = {}
    for name in names:
        own = [str(dim) for dim in sweep[name].dims if dim not in keys and _is_numeric(sweep[dim])]
        by_axis.setdefault(own[-1] if own else longest, []).append(name)
    return {
        f"_{group[0]}" if index else "": _faceted(sweep, group, across)
        for index, (across, group) in enumerate((by_axis or {longest: []}).items())
    }


def _simple_variables(sweep: xr.Dataset) -> list[str]:
    """The first few numbers that a cell has one of, or one for each of a few labels."""
    names = []
    for name, variable in sweep.data_vars.items():
        own = [sweep[dim] for dim in variable.dims if dim not in sweep_dimensions(sweep)]
        few = not any(map(_is_numeric, own)) and np.prod([dim.size for dim in own]) <= MOST_LINES
        if few and variable.dtype.kind == "f" and variable.notnull().any():
            names.append(str(name))
    return names[:MOST_QUANTITIES]


def _faceted(sweep: xr.Dataset, names: list[str], across: str) -> Figure:
    dims = [dim for dim in sweep_dimensions(sweep) if dim != across]
    shape = tuple(sweep.sizes[dim] for dim in dims)
    facets = [dict(zip(dims, at, strict=True)) for at in np.ndindex(shape)]
    shown = facets[:MOST_FACETS] if names else []
    last = sweep.sizes[dims[-1]] if dims else 1
    columns = last if 2 < last <= MOST_COLUMNS else min(len(facets), MOST_COLUMNS)
    rows = max(1, len(names) * -(-len(shown) // columns))
    size = max(7.0, PANEL_INCHES[0] * columns), PANEL_INCHES[1] * rows + 1
    figure = Figure(figsize=size)
    grid, first = figure.add_gridspec(rows, columns), {}  # type: ignore[var-annotated]
    for (index, facet), (row, name) in product(enumerate(shown), enumerate(names)):
        block, column = divmod(index, columns)
        axes = figure.add_subplot(grid[block * len(names) + row, column], sharey=first.get(name))
        first.setdefault(name, axes)
        _draw(axes, sweep.isel(facet), name, across)
        if column == 0:
            axes.set_ylabel(fill(_label(sweep[name]), LABEL_WIDTH))
        if row == 0:
            titles = [f"{_label(sweep[d])} = {_text(sweep[d].values[i])}" for d, i in facet.items()]
            axes.set_title("\n".join(fill(title, 40) for title in titles), fontsize="small")
        if row == len(names) - 1:
            axes.set_xlabel(_label(sweep[across]))
    if len(shown) < len(facets):
        figure.suptitle(f"{len(shown)} of {len(facets)} facets; the file holds every cell")
    legend_below(figure)
    return figure


def _draw(axes: Axes, facet: xr.Dataset, name: str, across: str) -> None:
    """A line for each model, or other label."""
    numeric = _is_numeric(facet[across])
    facet = facet[
        [n for n in (name, f"{name}_error", f"{name}_lower", f"{name}_upper") if n in facet]
    ]
    facet = facet.sortby(across) if numeric else facet
    x = facet[across].values if numeric else [fill(_text(v), 16) for v in facet[across].values]
    hues = [dim for dim in facet[name].dims if dim != across]
    lines = list(product(*(facet[dim].values for dim in hues)))
    styles = model_styles(", ".join(map(_text, labels)) for labels in lines)
    for labels, style in zip(lines, styles.values(), strict=True):
        own = facet.sel(dict(zip(hues, labels, strict=True)))
        kept = own[name].notnull().values
        if kept.any():
            errors = _error_bars(own.isel({across: kept}), name)
            marker = "o" if kept.sum() <= MOST_MARKERS else ""
            look = {**style, "marker": marker, "markersize": 3.5, "capsize": 2}
            axes.errorbar(np.array(x)[kept], own[name].values[kept], errors, **look)
    if numeric and 0 < LOGARITHMIC_RANGE * np.min(x) < np.max(x):
        axes.set_xscale("log")
    elif facet[across].dtype.kind in "iu":
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def _error_bars(line: xr.Dataset, name: str) -> FloatArray | None:
    """From NAME_lower and NAME_upper, or else from NAME_error."""
    if f"{name}_lower" in line and f"{name}_upper" in line:
        value, lower, upper = (line[name + end].values for end in ("", "_lower", "_upper"))
        return np.maximum([value - lower, upper - value], 0)
    return line[f"{name}_error"].values if f"{name}_error" in line else None


def _is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu"


def _label(variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return _text(variable.attrs["long_name"]) + f" ({units})" * (units != "1")


def _text(value: object) -> str:
    """The user's text stays text: Matplotlib would read dollars as mathematics."""
    return f"{value:g}" if isinstance(value, float) else str(value).replace("$", r"\$")
