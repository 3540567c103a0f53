"""Draw some numbers with their errors against the settings that differ between results.

One setting goes along x, unless the number has an axis of its own, such as frequency. The next
picks the colour, and any others the column. Labels such as the model pick the marker and the dash,
and the colour too if no setting needs it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from ptalike.constants import FloatArray
from ptalike.plots.quantities import (
    Quantity,
    exponent_of,
    logarithmic_ticks,
    printed_length,
    scaled_label,
)
from ptalike.plots.style import (
    MARKERS,
    as_label,
    distinct_colours,
    legend_below,
    model_styles,
    ordered_colours,
)

MOST_COLUMNS = 5
COLUMNS_BY_PANELS = {0: 1, 1: 1, 2: 2, 4: 2, 7: 4, 8: 4}
MOST_FACETS = 10
MOST_COLOURS = 8
MOST_MARKERS = 20
PANEL_INCHES = (3.1, 2.4)
NAME_INCHES = 0.25
CHARACTER_INCHES = 0.065
DASHES = ("-", "--", ":", "-.")
# Lines are shifted sideways by up to this much in all, so that their error bars do not coincide.
SHIFT_INCHES = 0.08
SHIFT_OF_NAMES = 0.6
LINEAR_UP_TO = 30  # on an axis that turns logarithmic only if it must
PLAIN_RANGE = 300  # of a logarithmic axis whose ticks are plain numbers
SETTING = "setting"
Place = dict[str, int]


@dataclass(frozen=True, eq=False)
class Headline:
    """One panel. `ends` are those of the error bars, and `level` is marked by a line."""

    label: str
    value: xr.DataArray
    ends: tuple[xr.DataArray, xr.DataArray] | None = None
    along: str = ""  # its own dimension for x, if it has one
    scale: str = "linear"
    level: float | None = None
    span: tuple[float | None, float | None] = (None, None)
    is_bound: xr.DataArray | None = None


def draw_trends(headlines: Sequence[Headline], keys: Mapping[str, Quantity]) -> Figure:
    """`keys` are the dimensions along which the settings differ."""
    layout = _Layout.of(headlines, keys)
    facets = _places({dim: keys[dim].values.size for dim in layout.facets})
    shown = facets[:MOST_FACETS]
    if len(facets) > 1:
        columns = min(len(shown), MOST_COLUMNS)
        rows = len(headlines) * -(-len(shown) // columns)
    else:
        columns = COLUMNS_BY_PANELS.get(len(headlines), 3)
        rows = -(-len(headlines) // columns)
    width, height = np.multiply(PANEL_INCHES, 1 if max(rows, columns) > 2 else 1.25)
    names = keys[layout.across].slanted_names
    # Slanted names take much room, so only the lowest panel of a column has them.
    shares_names, room = bool(names) and not layout.has_curves, 0.0
    if names:
        width = max(width, 1 + NAME_INCHES * len(names))
        room = CHARACTER_INCHES * max(map(printed_length, names)) * (1 if shares_names else rows)
    figure = Figure(figsize=(max(width * columns, 5), height * max(rows, 1) + room))
    gaps = -len(headlines) % columns * shares_names  # at the top, so that the lowest row is whole
    grid, first = figure.add_gridspec(max(rows, 1), columns), {}  # type: ignore[var-annotated]
    for (index, facet), (row, headline) in product(enumerate(shown), enumerate(headlines)):
        block, column = divmod(index, columns)
        cell = grid[block * len(headlines) + row, column] if len(facets) > 1 else grid[gaps + row]
        axes = figure.add_subplot(cell, sharey=first.get(row))
        first.setdefault(row, axes)
        _draw(axes, headline, facet, layout)
        if column and facet:
            axes.set_ylabel("")
        if facet and row == 0:
            axes.set_title("\n".join(keys[dim].text(at) for dim, at in facet.items()))
    lowest = {_column_of(axes): axes for axes in figure.axes}
    for axes in figure.axes if shares_names else ():
        if axes not in lowest.values():
            axes.set(xticklabels=[], xlabel="")
    for row, axes in first.items():
        _finish_y(axes, headlines[row])
    if len(shown) < len(facets):
        figure.suptitle(f"{len(shown)} of {len(facets)} columns; the file holds every cell")
    if not headlines:
        figure.text(0.5, 0.5, "There is nothing for this figure.", ha="center")
    _add_legend(figure)
    return figure


@dataclass(frozen=True, eq=False)
class _Layout:
    """The part that each of `keys` plays. `across` picks the colour where x is taken."""

    keys: Mapping[str, Quantity]
    across: str
    colours: str
    facets: list[str]
    has_curves: bool

    @classmethod
    def of(cls, headlines: Sequence[Headline], keys: Mapping[str, Quantity]) -> "_Layout":
        sizes = {dim: key.values.size for dim, key in keys.items()}
        across = max(keys, key=lambda dim: (sizes[dim] > 1, keys[dim].is_numeric, sizes[dim]))
        others = [dim for dim in keys if dim != across and sizes[dim] > 1]
        has_curves = any(map(_own_axis, headlines))
        few = [] if has_curves else [dim for dim in others if sizes[dim] <= MOST_COLOURS]
        colours = max(few, key=lambda dim: (not keys[dim].is_numeric, sizes[dim]), default="")
        return cls(keys, across, colours, [dim for dim in others if dim != colours], has_curves)


def _column_of(axes: Any) -> int:
    return int(axes.get_subplotspec().colspan.start)


def _own_axis(headline: Headline) -> str:
    return headline.along if headline.value.sizes.get(headline.along, 0) > 1 else ""


def _places(sizes: Mapping[str, int]) -> list[Place]:
    return [dict(zip(sizes, at, strict=True)) for at in np.ndindex(*sizes.values())]


def _draw(axes: Axes, headline: Headline, facet: Place, layout: _Layout) -> None:
    own_axis = _own_axis(headline)
    across = own_axis or layout.across
    coloured = layout.across if own_axis else layout.colours
    numbers, exponent = _numbers(headline)
    numbers = numbers.isel(facet)
    labels = [str(dim) for dim in numbers.dims if dim not in (*layout.keys, headline.along)]
    hues = [coloured] * bool(coloured) + labels
    lines = [
        (place, line.isel({dim: 0 for dim in line.dims if dim != across}))
        for place in _places({dim: numbers.sizes[dim] for dim in hues})
        if (line := numbers.isel(place))["_value"].notnull().any()
    ]
    quantity = Quantity.of(numbers[across]) if own_axis else layout.keys[across]
    has_value = numbers["_value"].notnull().any([dim for dim in numbers.dims if dim != across])
    x = quantity.lay_out(axes, has_value.values | (not own_axis or not lines))
    for index, (place, line) in enumerate(lines):
        look = _look(axes, numbers, place, coloured, layout)
        shift = (index + 0.5) / len(lines) - 0.5
        if not quantity.is_numeric:
            _draw_line(axes, x + SHIFT_OF_NAMES * shift, line, look | {"linestyle": ""}, 0)
        else:
            is_crowded = headline.ends is not None and x.size <= MOST_MARKERS
            _draw_line(axes, x, line, look, SHIFT_INCHES * shift * is_crowded)
    if headline.level is not None:
        axes.axhline(headline.level, color="0.5", linewidth=0.7, zorder=0)
    _lay_out_y(axes, headline, exponent)


def _numbers(headline: Headline) -> tuple[xr.Dataset, int]:
    """All that a panel shows, and the power of ten in units of which it is.

    The names start with an underscore, as no sweep's dimension does.
    """
    value = headline.value.reset_coords(drop=True)
    value = value.where(value > 0) if headline.scale == "log" else value
    lower, upper = (end.reset_coords(drop=True) for end in headline.ends or (value, value))
    exponent = 0
    if headline.scale == "linear" and not headline.level and headline.span[1] is None:
        exponent = exponent_of(float(np.fmax(abs(value), abs(upper)).max()))
    elif headline.scale == "log" and value.max() < PLAIN_RANGE * value.min():
        exponent = exponent_of(float(value.min()))
    parts = {"_value": value, "_below": value - lower, "_above": upper - value}
    numbers = xr.Dataset(parts) / 10.0**exponent
    numbers["_is_bound"] = value.copy(data=np.zeros(value.shape, bool))
    if headline.is_bound is not None:
        numbers["_is_bound"] = headline.is_bound.reset_coords(drop=True) == 1
    for dim in value.dims:
        numbers[dim].attrs = headline.value[dim].attrs
    return numbers, exponent


def _look(
    axes: Axes, numbers: xr.Dataset, place: Place, coloured: str, layout: _Layout
) -> dict[str, Any]:
    """A line's colour, dash and marker. Each of their meanings gets one entry in the legend."""
    own = {dim: at for dim, at in place.items() if dim != coloured}
    sizes = [numbers.sizes[dim] for dim in own]
    index = int(np.ravel_multi_index(list(own.values()), sizes)) if own else 0
    look: dict[str, Any] = {"color": "0.15", "linestyle": DASHES[index % len(DASHES)]}
    look |= {"marker": MARKERS[index % len(MARKERS)], "markersize": 4}
    if layout.colours or layout.has_curves:
        look["markerfacecolor"] = "white" if index else None
    elif list(own) == ["model"] and not any("." in name for name in numbers["model"].values):
        style = list(model_styles(numbers["model"].values).values())[index]
        look |= {"color": style["color"], "linestyle": style["linestyle"]}
    elif own:
        look["color"] = distinct_colours(int(np.prod(sizes)))[index]
    if own:
        label = ", ".join(Quantity.of(numbers[dim]).text(at) for dim, at in own.items())
        has_lines = layout.keys[layout.across].is_numeric or layout.has_curves
        _explain(axes, label, look if has_lines else look | {"linestyle": ""})
    if coloured:
        key = layout.keys[coloured]
        colours = (
            ordered_colours(key.values) if key.is_numeric else distinct_colours(key.values.size)
        )
        look["color"] = colours[place[coloured]]
        swatch = {"color": look["color"], "linewidth": 4, "gid": SETTING}
        if not own:
            look["linestyle"] = DASHES[place[coloured] % len(DASHES)]
            swatch |= {"linestyle": look["linestyle"], "linewidth": None}
        _explain(axes, key.text(place[coloured]), swatch)
    return look


def _explain(axes: Axes, label: str, look: Mapping[str, Any]) -> None:
    if as_label(label) not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], label=as_label(label), **look)


def _draw_line(
    axes: Axes, x: FloatArray, line: xr.Dataset, look: dict[str, Any], shift_inches: float
) -> None:
    order = np.argsort(x)
    kept = order[line["_value"].notnull().values[order]]
    x, y, is_bound = x[kept], line["_value"].values[kept], line["_is_bound"].values[kept]
    errors = np.nan_to_num([line["_below"].values[kept], line["_above"].values[kept]]).clip(0)
    errors[:, is_bound] = 0
    if kept.size > MOST_MARKERS:
        axes.plot(x, y, **look)[0].set_marker("")
        axes.fill_between(x, y - errors[0], y + errors[1], color=look["color"], alpha=0.2, lw=0)
        return
    bars = axes.errorbar(x, y, errors, markevery=list(~is_bound), elinewidth=0.9, **look)
    (bounds,) = axes.plot(x[is_bound], y[is_bound], **look)
    bounds.set(marker="v", linestyle="")
    figure: Any = axes.figure
    shifted = axes.transData + ScaledTranslation(shift_inches, 0, figure.dpi_scale_trans)
    for artist in (*bars.get_children(), bounds):
        artist.set_transform(shifted)


def _lay_out_y(axes: Axes, headline: Headline, exponent: int) -> None:
    axes.set_ylabel(scaled_label(headline.label, exponent))
    if headline.scale == "log":
        axes.set_yscale("log")
    elif headline.scale == "symlog" and abs(headline.value).max() > LINEAR_UP_TO:
        axes.set_yscale("symlog", linthresh=1)
    else:
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)


def _finish_y(axes: Axes, headline: Headline) -> None:
    """Once all the panels that share the axis are drawn."""
    limits = axes.get_ylim()
    if headline.scale == "log" and limits[0] > 1e-4 and limits[1] < 3 * PLAIN_RANGE * limits[0]:
        logarithmic_ticks(axes.yaxis, *limits)
    # A little room beyond a natural end keeps the markers there whole.
    low, high = (
        own if end is None else end for own, end in zip(limits, headline.span, strict=True)
    )
    if headline.span != (None, None) and high > low:
        axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))


def _add_legend(figure: Figure) -> None:
    legend_below(figure, order=lambda handle: handle.get_gid() != SETTING)
    for legend in figure.legends:
        room = legend.get_window_extent().height / figure.dpi
        figure.set_figheight(figure.get_figheight() + room)
