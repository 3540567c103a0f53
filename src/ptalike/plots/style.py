"""The look that all figures share, and saving them."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from itertools import cycle
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ptalike.atomic import atomic_path
from ptalike.errors import InputError
from ptalike.plots.literal_text import with_literal_text

P = ParamSpec("P")
T = TypeVar("T")

PALETTE = sns.color_palette("colorblind")
THEME: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper", font_scale=1.15),
    "axes.prop_cycle": cycler(color=PALETTE),
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    "text.parse_math": True,
    "text.usetex": False,
}
# Each model has a dash of its own too, so that no figure relies on colour.
MODEL_STYLES: dict[str, dict[str, Any]] = {
    "hd": {"label": "Hellings-Downs, exact", "color": PALETTE[0], "linestyle": "-"},
    "hd_first_order": {"label": "first order", "color": PALETTE[3], "linestyle": "--"},
    "hd_second_order": {"label": "second order", "color": PALETTE[4], "linestyle": "-."},
    "uncorrelated": {"label": "uncorrelated", "color": PALETTE[2], "linestyle": ":"},
    "monopole": {"label": "monopole", "color": PALETTE[1], "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    "dipole": {"label": "dipole", "color": PALETTE[9], "linestyle": (0, (7, 3))},
}
CAUTION_INCHES = 0.25
MARKERS = "osD^P<>X*"
FIRST_COLOURS = [PALETTE[index] for index in (0, 3, 2, 4, 1, 9, 5, 7)]
# For models that have no style above. None is like the colour of one that has.
SPARE_COLOURS = [
    (0.25, 0.1, 0.55),
    (0.45, 0.25, 0.1),
    (0.1, 0.1, 0.1),
    (0.55, 0.6, 0.1),
    PALETTE[7],
]


def model_styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The label, colour and dash of each model, the user's own included."""
    names = list(map(str, labels))
    own = sorted(set(names) - MODEL_STYLES.keys())
    colours = distinct_colours(len(own), SPARE_COLOURS)
    styles = MODEL_STYLES | {
        name: {"label": as_label(name), "color": colours[n], "linestyle": (0, (2 * n + 2, 1))}
        for n, name in enumerate(own)
    }
    return {name: styles[name] for name in names}


def distinct_colours(count: int, first: Sequence[Any] = FIRST_COLOURS) -> list[Any]:
    return [*first, *sns.husl_palette(max(count - len(first), 0), h=0.95, l=0.5)][:count]


def ordered_colours(values: Any) -> list[Any]:
    """From dark to light as the values rise."""
    ranks = np.argsort(np.argsort(values))
    return [mpl.colormaps["viridis"](0.85 * rank / max(len(ranks) - 1, 1)) for rank in ranks]


def as_label(text: str) -> str:
    """Matplotlib leaves a label out of the legend if it starts with an underscore."""
    return f" {text}" if text.startswith("_") else text


def looks(labels: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    """A colour and a dash for each, where the labels are not those of models."""
    colours, dashes = cycle([PALETTE[i] for i in (0, 3, 2, 4, 1, 9, 5)]), cycle(["-", "--", "-."])
    return {label: {"color": next(colours), "linestyle": next(dashes)} for label in labels}


def plain_log_ticks(axes: Axes) -> None:
    """1, 2, 5, 10 and so on, along a logarithmic x axis."""
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def panels(
    count: int, most_columns: int, size: tuple[float, float], sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels of `size` inches each."""
    columns = max(1, min(count, most_columns))
    rows = max(1, -(-count // columns))
    figure = Figure(figsize=(max(size[0] * columns, 8), size[1] * rows))
    grid = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).flat)
    for spare in grid[count:]:
        spare.remove()
    if count == 0:
        figure.text(0.5, 0.5, "The config has nothing for this figure.", ha="center")
    return figure, grid[:count]


def legend_below(figure: Figure, order: Callable[[Any], Any] = lambda handle: 0) -> None:
    """One legend for all panels, outside them, where it hides no data and cannot pass for any."""
    entries: dict[str, Any] = {}
    place: Any = "outside lower center"
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    entries = dict(sorted(entries.items(), key=lambda entry: order(entry[1])))
    for columns in range(min(len(entries), 5), 0, -1):
        legend = figure.legend([*entries.values()], [*entries], loc=place, ncols=columns)
        if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
            return
        legend.remove()


def add_caution(figure: Figure, text: str) -> None:
    """One line above all else, for which the layout makes room. `text` is from a themed dataset."""
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, 0, 1, 1 - CAUTION_INCHES / figure.get_figheight()))
    for title in [each for each in figure.texts if each.get_text() == figure.get_suptitle()]:
        title.set_text(f"\n{title.get_text()}")  # the layout keeps it at the very top
    line = f"Caution: {text}"
    figure.text(0.5, 0.995, line, ha="center", va="top", color=PALETTE[3])


def themed(draw: Callable[P, T]) -> Callable[P, T]:
    """Draw in the project's theme, leaving the caller's Matplotlib settings as they were.

    A dataset reaches `draw` with its text escaped, so that any of it can be put in a label.
    """

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        given: Any = map(_for_drawing, args)
        named: Any = {key: _for_drawing(value) for key, value in kwargs.items()}
        with mpl.rc_context(THEME):
            return draw(*given, **named)

    return wrapper


def _for_drawing(value: object) -> object:
    return with_literal_text(value) if isinstance(value, xr.Dataset) else value


@themed
def save_figure(figure: Figure, *paths: str | Path) -> None:
    """Save in the format of each path's suffix."""
    for path in map(Path, paths):
        suffix = path.suffix.lstrip(".").lower()
        if suffix not in figure.canvas.get_supported_filetypes():
            raise InputError(f"{path}: a figure's name should end in .png, .pdf or .svg")
        with atomic_path(path) as partial:
            # With no date in it, the same result gives the same file.
            metadata = {"CreationDate": None} if suffix == "pdf" else None
            figure.savefig(partial, format=suffix, metadata=metadata)
