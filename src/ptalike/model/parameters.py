"""Parameter names in enterprise's spelling, and the checks on their values."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE
from ptalike.constants import FloatArray, IntArray
from ptalike.data.noise import RED_NOISE
from ptalike.errors import InputError
from ptalike.solvers.rewhitening import Backends

BACKGROUND = ("gw_log10_A", "gw_gamma")
# By the end of a name. They are far wider than any prior, and keep the arithmetic finite.
LIMITS = {
    "log10_A": (-100.0, LOG10_AMPLITUDE_RANGE[1]),
    "gamma": GAMMA_RANGE,
    "efac": (1e-3, 1e3),
    "log10_t2equad": (-100.0, -1.0),
    "log10_ecorr": (-100.0, -1.0),
}


def red_names(pulsar_name: str) -> list[str]:
    return [f"{pulsar_name}_{RED_NOISE}_log10_A", f"{pulsar_name}_{RED_NOISE}_gamma"]


def white_names(pulsar_name: str, backends: Backends) -> list[str]:
    """Every EFAC, then every EQUAD, then the ECORR of each backend that has epochs."""
    owners = np.array([f"{pulsar_name}_{name}" if name else pulsar_name for name in backends.names])
    return [
        *(f"{owner}_efac" for owner in owners),
        *(f"{owner}_log10_t2equad" for owner in owners),
        *(f"{owner}_log10_ecorr" for owner in owners[backends.has_epochs]),
    ]


def white_components(backends: Backends, values: FloatArray) -> FloatArray:
    """`values` are in the order of `white_names`."""
    size = len(backends.names)
    efac, log10_equad, log10_ecorr = np.split(values, [size, 2 * size])
    jitter = np.zeros(size)
    jitter[backends.has_epochs] = 100**log10_ecorr
    return np.column_stack([efac**2, efac**2 * 100**log10_equad, jitter])


class Parameters:
    """Names, sorted as enterprise sorts them so that one vector serves both."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(sorted(names))
        self._places = {name: place for place, name in enumerate(self.names)}
        if len(self._places) < len(self.names):
            repeated = Counter(self.names).most_common(1)[0][0]
            raise InputError(f"two parameters would both be named {repeated}; rename a pulsar")
        self._low, self._high = np.transpose(
            [next(LIMITS[end] for end in LIMITS if name.endswith(end)) for name in self.names]
        )

    def places(self, names: Iterable[str]) -> IntArray:
        return np.array([self._places[name] for name in names], dtype=np.int64)

    def vector(self, values: Mapping[str, float] | ArrayLike) -> FloatArray:
        """The checked values in the order of `names`. A mapping's other keys are ignored."""
        # pandas and the like have keys without being mappings, and their order may differ.
        listed = self._by_name(values) if hasattr(values, "keys") else values
        try:
            vector = np.array(listed, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"parameters: each should be one number ({error})") from None
        if vector.shape != self._low.shape:
            raise InputError(
                f"parameters: need {len(self.names)} numbers, one for each of parameter_names "
                f"(got shape {vector.shape})"
            )
        valid = (self._low <= vector) & (vector <= self._high)
        if not valid.all():
            bad = int(valid.argmin())
            raise InputError(
                f"{self.names[bad]}: should lie within {self._low[bad]:g} and "
                f"{self._high[bad]:g} (got {vector[bad]:g})"
            )
        return vector

    def _by_name(self, values: Any) -> list[float]:
        missing = [name for name in self.names if name not in values]
        if missing:
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            raise InputError(f"parameters: no value for {', '.join(missing[:3])}{more}")
        return [values[name] for name in self.names]
