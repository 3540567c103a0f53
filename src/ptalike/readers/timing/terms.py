"""The running sums of a timing model's delays, and its design matrix's columns."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ptalike.constants import FloatArray, IntArray, LongArray
from ptalike.readers.timing.par_file import Entry

# Far below any parameter, even FB17, and far above the smallest float.
COMPLEX_STEP = np.longdouble("1e-250")
EVERY_ROW = slice(None)

Rows = IntArray | slice
# A formula's numbers: one, or one for each TOA. They are complex while it is differentiated.
AnalyticArray = NDArray[np.number]
Analytic = AnalyticArray | np.number | float
Result = TypeVar("Result", bound=Analytic)
# A delay as a function of a par file's numbers. It must be analytic in them: no abs, no arctan2.
Formula = Callable[[Mapping[str, Analytic]], Result]


class Column(NamedTuple):
    """The derivatives of the delay and of the DM by one fitted parameter, in its nonzero rows."""

    name: str
    rows: Rows
    delay: Analytic
    dm: FloatArray | float = 0.0


class Terms:
    """`early` delays come before the orbit and shift its phase; `late` ones come after it.

    `dm` is the DM that the model predicts for each TOA, and `seconds_per_dm` the delay for a unit.
    """

    def __init__(self, seconds_per_dm: FloatArray) -> None:
        self.seconds_per_dm = seconds_per_dm
        self.early, self.late, self.dm = np.zeros((3, seconds_per_dm.size))
        self.columns = [Column("offset", EVERY_ROW, 1.0)]

    def add(
        self,
        entry: Entry,
        shape: ArrayLike,
        rows: Rows = EVERY_ROW,
        *,
        is_dm: bool = False,
        is_late: bool = False,
    ) -> None:
        """Add the line's value times `shape`, which is a delay or else a DM."""
        shape = np.asarray(shape, dtype=float)
        delay = shape * self.seconds_per_dm[rows] if is_dm else shape
        value = float(entry.number())
        (self.late if is_late else self.early)[rows] += value * delay
        if is_dm:
            self.dm[rows] += value * shape
        if entry.is_fitted:
            self.columns.append(Column(entry.key, rows, delay, shape if is_dm else 0.0))

    def add_fixed_dm(self, dm: FloatArray) -> None:
        self.dm += dm
        self.early += dm * self.seconds_per_dm

    def evaluate(
        self,
        formula: Formula[Result],
        entries: Mapping[str, Entry],
        idle: list[Entry] | None = None,
    ) -> Result:
        """The formula's value. Its fitted lines get columns; `idle` gains those that do nothing.

        Derivatives are by the complex step (Squire & Trapp 1998), which subtracts nothing and so
        is exact to rounding. Columns are scaled to 1, since FB17's would be near overflow.
        """
        values = {key: entry.number() for key, entry in entries.items()}
        with np.errstate(all="ignore"):  # a value that is not finite is reported by the caller
            for key, entry in entries.items():
                if not (entry.is_fitted or (idle is not None and values[key])):
                    continue
                slope = np.imag(formula(values | {key: values[key] + 1j * COMPLEX_STEP}))
                if not np.any(slope):
                    if idle is not None:
                        idle.append(entry)
                elif entry.is_fitted:
                    self.columns.append(Column(key, EVERY_ROW, slope / np.abs(slope).max()))
            return formula(values)

    def design(self, columns: Iterable[Column] | None = None, part: str = "delay") -> FloatArray:
        chosen = list(self.columns if columns is None else columns)
        matrix = np.zeros((self.dm.size, len(chosen)))
        for index, column in enumerate(chosen):
            matrix[column.rows, index] = getattr(column, part)
        return matrix


def as_entry(source: Entry, value: object, fitted: bool) -> Entry:
    """A parameter that a line holds among others, or implies."""
    return Entry(source.line, source.key, [str(value), str(int(fitted))])


def interpolation_weights(
    nodes: list[Entry], mjd: LongArray
) -> Iterable[tuple[Entry, IntArray, FloatArray]]:
    """For lines of an MJD and a value: each one's rows and weights in linear interpolation.

    Beyond the ends, the nearest value holds.
    """
    times = np.array([float(node.number()) for node in nodes])
    if (np.diff(times) <= 0).any():
        late = nodes[1 + int(np.argmax(np.diff(times) <= 0))]
        raise late.line.error(f"{late.name} lines should be in order of their MJDs")
    place = np.interp(mjd.astype(float), times, np.arange(times.size)) if nodes else mjd
    for index, node in enumerate(nodes):
        rows = np.flatnonzero(np.abs(place - index) < 1)
        if rows.size:
            yield node, rows, 1 - np.abs(place[rows] - index)
