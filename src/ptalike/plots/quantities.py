"""How a config's keys and a result's dimensions are written and scaled in a figure."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullFormatter

from ptalike.constants import BoolArray, FloatArray
from ptalike.plots.style import model_styles

# By the end of a dotted key, or by a dimension's name. The first match applies.
SYMBOLS = {
    "inject.amplitude": "injected $A$",
    "inject.gamma": r"injected $\gamma$",
    "background.amplitude": "background's $A$",
    "background.gamma": r"background's $\gamma$",
    "amplitude": "$A$",
    "gamma": r"$\gamma$",
    "strain": "strain $h_0$",
    "n_pulsars": "pulsars $M$",
    "extend.years": "added span",
    "years": "span $T$",
    "span": "span $T$",
    "error_ns": r"TOA error $\sigma$",
    "toas_per_year": "TOAs a year",
    "frequency": "frequency $f$",
    "frequency_nhz": "frequency $f$",
    "red_harmonics": "red-noise harmonics",
}
STRAINS = ("amplitude", "strain")
UNITS = {"year": "yr", "degree": "deg", "1": ""}
UNIT_SUFFIXES = ("_ns", "_years", "_nhz", "_mhz", "_deg", "_kpc")
LABELS = {
    "ln_bayes_factor": r"$\ln B$",
    "optimal_statistic_snr": "optimal statistic",
    "common_noise": "common noise",
    "phase_shift": "phase shifts",
    "sky_scramble": "sky scrambles",
    "no_background": "no background",
}
LOGARITHMIC_RANGE = 30
RANGE_BESIDE_ZERO = 3
LONGEST_SLANTED = 14
NAME_CHARACTERS = 36  # that fit side by side under a panel
MOST_TICKS = 6
TICK_STEPS = ((1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))
# Numbers this many decades from 1 are shown in units of a power of ten.
LARGEST_PLAIN_EXPONENT = 4


@dataclass(frozen=True, eq=False)
class Quantity:
    """A dimension as a reader sees it."""

    symbol: str
    unit: str
    values: np.ndarray
    is_strain: bool
    is_key: bool

    @classmethod
    def of(cls, coordinate: xr.DataArray, key: str = "") -> "Quantity":
        """`key` is the config's dotted key, if a sweep made this dimension."""
        name = (key or str(coordinate.name)).lower()
        last = name.rpartition(".")[2]
        plain = next((last.removesuffix(end) for end in UNIT_SUFFIXES if last.endswith(end)), last)
        known = (symbol for end, symbol in SYMBOLS.items() if f".{name}".endswith(f".{end}"))
        unit, values = coordinate.attrs.get("units", "1"), coordinate.values
        if unit == "Hz":
            unit, values = "nHz", 1e9 * values
        symbol = next(known, plain.replace("_", " "))
        return cls(symbol, UNITS.get(unit, unit), values, last in STRAINS, bool(key))

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiu"

    def text(self, index: int) -> str:
        """One value, as in a legend. A name needs no symbol before it."""
        value = self.values[index]
        if self.is_numeric:
            return f"{self.symbol} = {number_text(value)} {self.unit}".strip()
        if self.is_key:
            is_switch = value in ("true", "false", "null")
            return f"{self.symbol}: {value}" if is_switch else str(value)
        return LABELS.get(value) or _model_text(str(value))

    @property
    def slanted_names(self) -> list[str]:
        """Its labels, if they cannot stand side by side under a panel, even on two lines."""
        names = [] if self.is_numeric else list(map(str, self.values))
        each = [wrapped(name, self._room).split("\n") for name in names]
        fit = (len(lines) <= 2 and max(map(printed_length, lines)) <= self._room for lines in each)
        return [] if all(fit) else names

    @property
    def _room(self) -> int:
        return NAME_CHARACTERS // max(self.values.size, 1) - 1

    def lay_out(self, axes: Axes, is_drawn: BoolArray) -> FloatArray:
        """Set up the x axis for the values that are drawn. Gives the place of every value."""
        if not self.is_numeric:
            return self._lay_out_names(axes)
        x = self._lay_out_numbers(axes, self.values[is_drawn].astype(float))
        # Every panel spans all the values, even those at which it has nothing.
        axes.update_datalim(np.column_stack([x[is_drawn]] * 2), updatey=False)
        axes.margins(x=0.07)
        return x

    def _lay_out_names(self, axes: Axes) -> FloatArray:
        x = np.arange(self.values.size, dtype=float)
        for between in x[1:] - 0.5:
            axes.axvline(between, color="0.92", linewidth=0.7, zorder=0)
        if names := self.slanted_names:
            angle = 60 if max(map(printed_length, names)) <= LONGEST_SLANTED else 90
            look: Any = {"ha": "right", "va": "center", "rotation_mode": "anchor", "size": "small"}
            axes.set_xticks(x, names, rotation=angle, **look)
        else:
            axes.set_xticks(x, [wrapped(str(name), self._room) for name in self.values])
        axes.tick_params(axis="x", bottom=any(self.values))
        axes.set(xlim=(-0.5, x.size - 0.5), xlabel=self.symbol)
        return x

    def _lay_out_numbers(self, axes: Axes, drawn: FloatArray) -> FloatArray:
        positive = drawn[drawn > 0]
        is_wide = positive.size > 0 and positive.max() > LOGARITHMIC_RANGE * positive.min()
        has_log = self.is_strain or self.unit == "nHz" or (is_wide and drawn.min() > 0)
        exponent = exponent_of(positive.min() if positive.size else 0)
        if positive.size and self.is_strain:
            exponent = int(np.floor(np.log10(positive).mean() + 1e-9))
        axes.set_xlabel(scaled_label(self.symbol, exponent, self.unit))
        narrowest = 1 if drawn.min() > 0 else RANGE_BESIDE_ZERO
        if has_log and positive.size and positive.max() > narrowest * positive.min():
            _logarithmic_x(axes, drawn / 10.0**exponent)
        else:
            is_whole = bool((drawn == np.round(drawn)).all())
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=is_whole, steps=[1, 2, 5, 10]))
        return self.values / 10.0**exponent


def exponent_of(size: float) -> int:
    """The power of ten in units of which numbers of this size are shown; 0 for everyday ones."""
    exponent = int(np.floor(np.log10(size) + 1e-9)) if size > 0 else 0
    return exponent if abs(exponent) > LARGEST_PLAIN_EXPONENT else 0


def scaled_label(symbol: str, exponent: int, unit: str = "") -> str:
    return symbol + f" / $10^{{{exponent}}}$" * bool(exponent) + f" ({unit})" * bool(unit)


def number_text(value: float) -> str:
    if not (exponent := exponent_of(abs(value))) or isinstance(value, np.integer):
        return f"{value:g}" if isinstance(value, float) else str(value)
    factor = f"{value / 10.0**exponent:g}"
    return "$" + rf"{factor}{{\times}}" * (factor != "1") + f"10^{{{exponent}}}$"


def printed_length(text: str) -> int:
    """In characters, roughly, without the marks of mathematics."""
    return len(re.sub(r"\\\w+", "x", text).translate(str.maketrans("", "", "${}^")))


def wrapped(text: str, characters: int) -> str:
    """Lines break at spaces, but not beside an equals sign."""
    lines: list[str] = []
    for word in re.split(r"(?<!=) (?!=)", text):
        if lines and printed_length(f"{lines[-1]} {word}") <= characters:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def _model_text(label: str) -> str:
    """A sampled model's label is its correlation and its spectrum, with a dot between."""
    model, _, spectrum = label.partition(".")
    name = model_styles([model])[model]["label"]
    return f"{name}, {spectrum.replace('power_law', 'power law')}" if spectrum else str(name)


def logarithmic_ticks(axis: Axis, low: float, high: float, has_zero: bool = False) -> None:
    """Plain numbers between `low` and `high`, few enough not to touch."""
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    choices = [np.outer(decades, steps).ravel() for steps in TICK_STEPS]
    choices = [ticks[(ticks >= low) & (ticks <= high)] for ticks in choices]
    ticks = next((own for own in choices if own.size <= MOST_TICKS), choices[-1])
    if ticks.size < 3:
        ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
        ticks = ticks[(ticks >= low) & (ticks <= high)]
    ticks = np.append([0.0] * has_zero, ticks[:: max(-(-ticks.size // MOST_TICKS), 1)])
    axis.set_ticks(ticks, [np.format_float_positional(float(f"{t:.6g}"), trim="-") for t in ticks])
    axis.set_minor_formatter(NullFormatter())


def _logarithmic_x(axes: Axes, drawn: FloatArray) -> None:
    """A zero gets a place of its own."""
    low, high = drawn[drawn > 0].min(), drawn.max()
    if drawn.min() > 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=low, linscale=max(np.log10(high / low), 1) / 4)
    logarithmic_ticks(axes.xaxis, 0.95 * low, 1.05 * high, has_zero=bool(drawn.min() <= 0))
