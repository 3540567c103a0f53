"""A choice among one pulsar's TOAs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ptalike.constants import DAY, BoolArray, FloatArray, StrArray


class Toas(Protocol):
    """What a selection looks at. A Pulsar has it, and cannot be named here since it holds noise."""

    @property
    def toas(self) -> FloatArray: ...
    @property
    def is_toa(self) -> BoolArray: ...
    @property
    def radio_frequencies_mhz(self) -> FloatArray: ...
    @property
    def backends(self) -> StrArray: ...
    @property
    def flags(self) -> Mapping[str, StrArray]: ...


@dataclass(frozen=True)
class Selection:
    """The TOAs that meet every condition given; with none, all of them.

    `values` are exact values of the flag `flag` (lower case, no dash). `radio_mhz` and `mjd` are
    ranges that hold their upper end but not their lower. DM measurements are chosen only by
    naming their `backends`.
    """

    flag: str | None = None
    values: tuple[str, ...] | None = None
    radio_mhz: tuple[float, float] | None = None
    mjd: tuple[float, float] | None = None
    backends: tuple[str, ...] | None = None

    def mask(self, pulsar: Toas) -> BoolArray:
        chosen = pulsar.is_toa | (self.backends is not None)
        if self.flag is not None:
            labels = pulsar.flags.get(self.flag)
            chosen &= False if labels is None else np.isin(labels, self.values or ())
        if self.backends is not None:
            chosen &= np.isin(pulsar.backends, self.backends)
        for limits, values in (
            (self.radio_mhz, pulsar.radio_frequencies_mhz),
            (self.mjd, pulsar.toas / DAY),
        ):
            if limits is not None:
                chosen &= (limits[0] < values) & (values <= limits[1])
        return chosen

    def __str__(self) -> str:
        parts = []
        if self.flag is not None:
            parts.append(f"-{self.flag} {'|'.join(self.values or ())}")
        if self.backends is not None:
            parts.append(f"backend {'|'.join(self.backends)}")
        if self.radio_mhz is not None:
            parts.append("{:g} to {:g} MHz".format(*self.radio_mhz))
        if self.mjd is not None:
            parts.append("MJD {:g} to {:g}".format(*self.mjd))
        return ", ".join(parts) or "all TOAs"


ALL_TOAS = Selection()
