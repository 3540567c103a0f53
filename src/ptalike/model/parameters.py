"""Parameter names in enterprise's spelling, and the checks on their values."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE
from ptalike.constants import FloatArray
from ptalike.data.wideband import with_dm_backend_keys
from ptalike.errors import InputError
from ptalike.model.priors import Setting, is_free

# Parameters by their full names. Fixed ones need not be among them.
Values = Mapping[str, float]
Limits = tuple[float, float]
# By the end of a name. They are far wider than any prior, and keep the arithmetic finite.
LIMITS = {
    "gp_sw_log10_A": (-100.0, 3.0),
    "log10_A": (-100.0, LOG10_AMPLITUDE_RANGE[1]),
    "gw_gamma": GAMMA_RANGE,
    "gamma": (GAMMA_RANGE[0], 20.0),  # MeerKAT's chromatic noise reaches 14
    "log10_rho": (-100.0, 3.0),
    "log10_Amp": (-100.0, 3.0),
    "log10_tau": (-10.0, 10.0),
    "log10_tau_pre": (-10.0, 10.0),
    "log10_tau_post": (-10.0, 10.0),
    "log10_sigma": (-100.0, 10.0),
    "log10_sigma_ne": (-100.0, 10.0),
    "log10_strain": (-100.0, 0.0),
    "log10_frequency_hz": (-15.0, 0.0),
    "log10_chirp_mass_solar": (-100.0, 12.0),
    "sin_dec": (-1.0, 1.0),
    "cos_inclination": (-1.0, 1.0),
    "distance_kpc": (0.0, 1e3),
    "dmjump": (-1e3, 1e3),
    "efac": (1e-3, 1e3),
    "log10_t2equad": (-100.0, -1.0),
    "log10_tnequad": (-100.0, -1.0),
    "log10_ecorr": (-100.0, -1.0),
}
ANY_NUMBER = (-1e300, 1e300)


@dataclass(frozen=True, eq=False)
class Signal:
    """`parameters` has each parameter's prior or fixed value, in order, by its full name."""

    name: str
    parameters: Mapping[str, Setting]

    @cached_property
    def free_names(self) -> frozenset[str]:
        return frozenset(name for name, setting in self.parameters.items() if is_free(setting))

    def arguments(self, values: Values) -> list[object]:
        """Every parameter's value, fixed or free."""
        return [values[n] if n in self.free_names else v for n, v in self.parameters.items()]


def limits_of(name: str, limits: Mapping[str, Limits]) -> Limits:
    stem = name.rstrip("0123456789").removesuffix("_")
    return next((limits[end] for end in limits if stem.endswith(end)), ANY_NUMBER)


class Parameters:
    """Names, sorted as enterprise sorts them so that one vector serves both."""

    def __init__(self, limits: Iterable[tuple[str, Limits]]) -> None:
        ordered = sorted(limits)
        self.names = tuple(name for name, _ in ordered)
        if len(set(self.names)) < len(self.names):
            repeated = Counter(self.names).most_common(1)[0][0]
            raise InputError(f"two parameters would both be named {repeated}; rename a pulsar")
        self._low, self._high = np.reshape([ends for _, ends in ordered], (-1, 2)).T

    def checked(self, values: Mapping[str, float] | ArrayLike) -> dict[str, float]:
        """From a mapping, or a vector in the order of `names`."""
        return dict(zip(self.names, self.vector(values).tolist(), strict=True))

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
            values = with_dm_backend_keys(values)
            missing = [name for name in missing if name not in values]
        if missing:
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            raise InputError(f"parameters: no value for {', '.join(missing[:3])}{more}")
        return [values[name] for name in self.names]
