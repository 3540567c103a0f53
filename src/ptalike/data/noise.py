"""A pulsar's own noise, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ptalike.data.selection import ALL_TOAS, Selection

RED_NOISE = "red_noise"


@dataclass(frozen=True)
class WhiteNoise:
    """One backend's white noise. A TOA's variance is efac² (σ² + t2equad²) + tnequad².

    ecorr² is added to every pair of TOAs within an epoch. All but `efac` are in seconds.
    """

    efac: float = 1.0
    t2equad: float = 0.0
    tnequad: float = 0.0
    ecorr: float = 0.0


@dataclass(frozen=True)
class SelectedWhiteNoise:
    """White noise on any selection, on top of the backends' and of other selections'.

    Where they overlap, EFACs multiply and EQUADs of one convention add in quadrature. An ECORR
    forms its own epochs among the selected TOAs, across backends, and its covariance is added.
    `name` stands where a dictionary's key has the backend.
    """

    name: str
    selection: Selection
    noise: WhiteNoise


@dataclass(frozen=True)
class PowerLawNoise:
    """A power-law process on harmonics, its basis scaled by scale · (1400 MHz / ν)^chromatic_index.

    `name` is the process in a noise dictionary's spelling. With no count of its own it takes the
    analysis's `red_harmonics`, and with no `span` (seconds, or whose span) its `noise_span`. The
    basis is zero outside `selection`.
    """

    log10_amplitude: float
    gamma: float
    name: str = RED_NOISE
    chromatic_index: float = 0.0
    harmonics: int | None = None
    scale: float = 1.0
    span: float | Literal["pulsar", "array"] | None = None
    selection: Selection = ALL_TOAS


@dataclass(frozen=True)
class PulsarNoise:
    """White noise by backend, and red processes. A backend left out keeps its TOA errors."""

    white: Mapping[str, WhiteNoise] = field(default_factory=dict)
    processes: tuple[PowerLawNoise, ...] = ()
    selected_white: tuple[SelectedWhiteNoise, ...] = ()
