"""Pulsars and arrays: plain, checked data, whether simulated or read."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ptalike.config.bases import BasisSettings
from ptalike.constants import BoolArray, FloatArray, IntArray, StrArray
from ptalike.data.noise import PulsarNoise
from ptalike.errors import InputError

DEFAULT_BACKEND = ""
SPARSE_BELOW_FILL = 0.5
SUN_FIELDS = ("sun_distances", "sun_angles")


@dataclass(frozen=True)
class ParFile:
    """What a par file says beyond its timing model.

    `noise` holds its noise lines, which apply where no dictionary gives that term. `n_toas` is its
    NTOA, and `rms_residual` its TRES, in seconds.
    """

    noise: PulsarNoise = field(default_factory=PulsarNoise)
    n_toas: int | None = None
    rms_residual: float | None = None


def distinct(labels: StrArray) -> tuple[StrArray, IntArray]:
    """np.unique with its inverse, but quick for text that comes in runs, as flags do."""
    starts = np.append(True, labels[1:] != labels[:-1])[: labels.size]
    names, of_run = np.unique(labels[starts], return_inverse=True)
    return names, of_run[np.cumsum(starts) - 1]


@dataclass(frozen=True, eq=False)
class Pulsar:
    """One pulsar's n TOAs, in any order.

    `toas`, `residuals` and `errors` are in seconds, shape (n,). `design` is M, shape (n, p); one
    that is mostly zeros, as DMX makes it, is held sparse. `position` is a unit vector in
    equatorial coordinates. A radio frequency of zero means unknown or infinite.

    `aliases` are the pulsar's other names. `noise_dictionary` holds the raw entries that came
    inside its file, and `noise` the model that analyses use. `notes` record every substitution
    made in reading it. `flags` are the TOAs' flags by name, each of shape (n,).

    The solar wind needs `sun_distances`, from the observatory to the Sun in light-seconds, and
    `sun_angles`, between the Sun and the pulsar in radians. Both have shape (n,), or are None.
    Where they are slow to read, `load_sun` gives them on demand.
    `distance_kpc` is the pulsar's distance and its standard deviation, if they are known.

    In a `wideband` pulsar the second half of the n rows are DM measurements; see data/wideband.py.
    """

    name: str
    toas: FloatArray
    residuals: FloatArray
    errors: FloatArray
    design: Any
    position: FloatArray
    backends: StrArray = field(default_factory=lambda: np.array(DEFAULT_BACKEND))
    radio_frequencies_mhz: FloatArray = field(default_factory=lambda: np.array(0.0))
    noise: PulsarNoise = field(default_factory=PulsarNoise)
    aliases: tuple[str, ...] = ()
    noise_dictionary: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    flags: Mapping[str, StrArray] = field(default_factory=dict)
    par_file: ParFile = field(default_factory=ParFile)
    sun_distances: FloatArray | None = None
    sun_angles: FloatArray | None = None
    distance_kpc: tuple[float, float] | None = None
    wideband: bool = False
    load_sun: Callable[[], Mapping[str, Any]] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        n_toas = np.size(self.toas)
        if n_toas == 0:
            raise InputError(f"pulsar {self.name}: it has no TOAs")
        for key in ("backends", "radio_frequencies_mhz"):
            if np.ndim(getattr(self, key)) == 0:
                self._set(key, np.full(n_toas, getattr(self, key)))
        for key in ("toas", "residuals", "errors", "radio_frequencies_mhz"):
            self._set(key, self._finite(key, getattr(self, key), (n_toas,)))
        if self.sun_distances is not None or self.sun_angles is not None:
            for key in SUN_FIELDS:
                self._set(key, self._finite(key, getattr(self, key), (n_toas,)))
        if self.distance_kpc is not None:
            distance = self._finite("distance_kpc", self.distance_kpc, (2,))
            self._set("distance_kpc", tuple(distance.tolist()))
        self._set("backends", np.asarray(self.backends, dtype=str))
        if self.backends.shape != (n_toas,):
            raise self._error("backends", f"has shape {self.backends.shape}, not ({n_toas},)")
        if (self.errors <= 0).any():
            row = int(np.argmax(self.errors <= 0))
            raise self._error("errors", f"TOA {row + 1} has {self.errors[row]:g}, not positive")
        self._set("design", self._checked_design(n_toas))
        position = self._finite("position", self.position, (3,))
        length = float(np.linalg.norm(position))
        if abs(length - 1) > 1e-3:
            raise self._error("position", f"should be a unit vector, but has length {length:g}")
        self._set("position", position if abs(length - 1) < 1e-14 else position / length)

    @property
    def span(self) -> float:
        return float(np.ptp(self.toas))

    @property
    def n_toas(self) -> int:
        return self.toas.size // 2 if self.wideband else self.toas.size

    @property
    def is_toa(self) -> BoolArray:
        return np.arange(self.toas.size) < self.n_toas

    def achromatic(self, delays: FloatArray) -> FloatArray:
        """Set the delays to zero in the rows that measure the DM, and return them."""
        delays[self.n_toas :] = 0.0
        return delays

    def with_sun(self) -> "Pulsar":
        """With `sun_distances` and `sun_angles`, if its file has them."""
        return replace(self, load_sun=None, **self.load_sun()) if self.load_sun else self

    def dense_design(self) -> FloatArray:
        return self.design.toarray() if sparse.issparse(self.design) else self.design

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _error(self, key: str, cause: str) -> InputError:
        return InputError(f"pulsar {self.name}: {key}: {cause}")

    def _finite(self, key: str, values: object, shape: tuple[int, ...]) -> FloatArray:
        try:
            array = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise self._error(key, "should hold numbers") from None
        if array.shape != shape:
            raise self._error(key, f"has shape {array.shape}, not {shape}")
        if not np.isfinite(array).all():
            first = np.argwhere(~np.isfinite(array))[0]
            raise self._error(key, f"row {first[0] + 1} holds {array[tuple(first)]}")
        return array

    def _checked_design(self, n_toas: int) -> Any:
        shape = np.shape(self.design)
        if len(shape) != 2 or shape[0] != n_toas:
            raise self._error("design", f"has shape {shape}; it needs {n_toas} rows, one a TOA")
        if sparse.issparse(self.design):
            self._finite("design", self.design.data, self.design.data.shape)
            return sparse.csr_array(self.design)
        design = self._finite("design", self.design, shape)
        mostly_zeros = np.count_nonzero(design) < SPARSE_BELOW_FILL * design.size
        return sparse.csr_array(design) if mostly_zeros else design


@dataclass(frozen=True, eq=False)
class PulsarArray:
    """Pulsars analysed together.

    `notes` hold all that the user was told while it was read. `injected` is the (A, γ) of the
    background in simulated residuals, and `spectrum` the frequencies that they were made on.
    `fixed_span`, in seconds, stands in for the TOAs' own span wherever frequencies are set.
    """

    pulsars: tuple[Pulsar, ...]
    notes: tuple[str, ...] = ()
    injected: tuple[float, float] | None = None
    spectrum: BasisSettings | None = None
    fixed_span: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pulsars", tuple(self.pulsars))
        if not self.pulsars:
            raise InputError("the array has no pulsars")
        seen: set[str] = set()
        for pulsar in self.pulsars:
            names = {pulsar.name, *pulsar.aliases}
            if names & seen:
                raise InputError(f"pulsar {min(names & seen)} is given twice")
            seen |= names

    def __len__(self) -> int:
        return len(self.pulsars)

    def __iter__(self) -> Iterator[Pulsar]:
        return iter(self.pulsars)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(pulsar.name for pulsar in self)

    @property
    def positions(self) -> FloatArray:
        return np.array([pulsar.position for pulsar in self])

    @property
    def start(self) -> float:
        return float(min(pulsar.toas.min() for pulsar in self))

    @property
    def observed_span(self) -> float:
        """From the array's first TOA to its last."""
        return float(max(pulsar.toas.max() for pulsar in self)) - self.start

    @property
    def span(self) -> float:
        """T, whose harmonics are the array's frequencies."""
        return self.fixed_span or self.observed_span
