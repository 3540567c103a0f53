"""A pulsar's own noise, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
class PowerLawNoise:
    """A power-law process on harmonics, its basis scaled by scale · (1400 MHz / ν)^chromatic_index.

    `name` is the process in a noise dictionary's spelling. With no count of its own it takes the
    analysis's `red_harmonics`.
    """

    log10_amplitude: float
    gamma: float
    name: str = RED_NOISE
    chromatic_index: float = 0.0
    harmonics: int | None = None
    scale: float = 1.0


@dataclass(frozen=True)
class PulsarNoise:
    """White noise by backend, and red processes. A backend left out keeps its TOA errors."""

    white: Mapping[str, WhiteNoise] = field(default_factory=dict)
    processes: tuple[PowerLawNoise, ...] = ()
