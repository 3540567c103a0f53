"""A pulsar's own noise, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from ptalike.constants import DISPERSION_CONSTANT, REFERENCE_RADIO_FREQUENCY_MHZ, FloatArray
from ptalike.data.delays import Delay
from ptalike.data.kernels import Kernel
from ptalike.data.selection import ALL_TOAS, Selection

RED_NOISE = "red_noise"
DM_NOISE = "dm_gp"
CHROMATIC_NOISE = "chrom_gp"
SOLAR_WIND_NOISE = "gp_sw"
# TempoNest's DM amplitude is of the DM itself, and lacks the power law's 1/12π².
TEMPONEST_DM_SCALE = 12**0.5 * np.pi * DISPERSION_CONSTANT / REFERENCE_RADIO_FREQUENCY_MHZ**2


@dataclass(frozen=True)
class WhiteNoise:
    """One backend's white noise. A TOA's variance is efac² (σ² + t2equad²) + tnequad².

    ecorr² is added to every pair of TOAs within an epoch. All but `efac` are in seconds.
    """

    IN_SECONDS: ClassVar = ("t2equad", "tnequad", "ecorr")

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
    basis is zero outside `selection`. The process named SOLAR_WIND_NOISE has index 2, and in place
    of that power of ν the delay, in seconds, of a wind with 1 electron per cm³ at 1 AU.
    """

    KEYS: ClassVar = {"log10_amplitude": "log10_A", "gamma": "gamma"}

    log10_amplitude: float
    gamma: float
    name: str = RED_NOISE
    chromatic_index: float = 0.0
    harmonics: int | None = None
    scale: float = 1.0
    span: float | Literal["pulsar", "array"] | None = None
    selection: Selection = ALL_TOAS
    log_spaced: bool = False
    highest_frequency: float | None = None
    subharmonics: int = 0
    subharmonic_ratio: float = 2.0

    def frequencies(self, span: float, count: int) -> tuple[FloatArray, FloatArray]:
        """Frequencies and their bandwidths in Hz, once the span and the count are settled.

        They run from 1/span to `highest_frequency`, by default count/span. Below them come the
        `subharmonics`, each `subharmonic_ratio` times lower than the next. As in enterprise, PINT
        and tempo2, each frequency stands for the band down to the one before it.
        """
        if not self.log_spaced and self.highest_frequency is None and not self.subharmonics:
            return np.arange(1, count + 1) / span, np.full(count, 1 / span)
        spaced = np.geomspace if self.log_spaced else np.linspace
        lower = self.subharmonic_ratio ** np.arange(-self.subharmonics, 0.0) / span
        upper = spaced(1 / span, self.highest_frequency or count / span, count)
        frequencies = np.append(lower, upper)
        return frequencies, np.diff(frequencies, prepend=0.0)


@dataclass(frozen=True)
class PulsarNoise:
    """White noise, Gaussian processes and delays. A backend left out keeps its TOA errors.

    `processes` are power laws, and `kernels` the other Gaussian processes. These and the delays
    of a pulsar that was read have distinct names. `red_harmonics` is for a pulsar with no process
    named RED_NOISE: the harmonics that an analysis gives it on freeing its noise. Zero says that it
    has no red noise, and None leaves the count to the analysis. `spellings` has the dictionary's
    key for each parameter that it names otherwise than the Model does.
    """

    white: Mapping[str, WhiteNoise] = field(default_factory=dict)
    processes: tuple[PowerLawNoise, ...] = ()
    selected_white: tuple[SelectedWhiteNoise, ...] = ()
    delays: tuple[Delay, ...] = ()
    red_harmonics: int | None = None
    kernels: tuple[Kernel, ...] = ()
    spellings: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def has_red_terms(self) -> bool:
        """Whether it is more than white noise."""
        return bool(self.processes or self.kernels or self.delays)

    @property
    def terms(self) -> tuple[PowerLawNoise | SelectedWhiteNoise | Delay | Kernel, ...]:
        """All that has a name and a selection."""
        return *self.processes, *self.selected_white, *self.delays, *self.kernels
