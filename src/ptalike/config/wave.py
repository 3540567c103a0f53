"""Settings for a search for a continuous wave beside the background."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import (
    Count,
    Natural,
    NonNegative,
    Number,
    Positive,
    Probability,
    Settings,
    switched,
)
from ptalike.config.grid import (
    LOG10_AMPLITUDE_RANGE,
    Axis,
    GridSettings,
    Log10Axis,
    Range,
    axes_from,
    within,
)
from ptalike.config.injection import Amplitude
from ptalike.config.marginalise import RedNoiseRanges
from ptalike.config.models import ModelLabels
from ptalike.config.search import SpectrumPoint

NO_BACKGROUND = "no_background"
WAVE_MODELS = ("hd", "hd_first_order", "uncorrelated", NO_BACKGROUND)
WAVE_GRID = GridSettings(log10_amplitude=(-18.0, -13.0, 51), gamma=(0.0, 7.0, 15))
MOST_FREQUENCIES = 1_000_000
MOST_SAMPLED_FREQUENCIES = 100_000
RightAscension = Annotated[Number, Field(ge=0, le=360)]
Declination = Annotated[Number, Field(ge=-90, le=90)]


class WaveSource(Settings):
    frequency_nhz: Positive
    """The wave's frequency at the Earth."""
    strain: Amplitude
    """h₀ = 2 (G M)^(5/3) (π f)^(2/3) / (c⁴ d), for chirp mass M and distance d."""
    ra_deg: RightAscension = 180.0
    """The source's right ascension."""
    dec_deg: Declination = 0.0
    """Its declination."""
    inclination_deg: Annotated[Number, Field(ge=0, le=180)] = 45.0
    """The orbit's inclination. 0 is face on."""
    polarisation_deg: Number = 0.0
    """The polarisation angle."""
    phase_deg: Number = 0.0
    """The wave's phase at the array's first TOA."""
    pulsar_terms: bool = False
    """Also inject each pulsar's own term."""
    pulsar_distance_kpc: Positive | None = None
    """For pulsar terms: each pulsar's distance is drawn uniformly within 20% of this. Default: from
    its prior in a search with pulsar terms, and else about 1."""
    chirp_mass_solar: Annotated[NonNegative, Field(le=1e12)] = 1e9
    """For pulsar terms: sets how much lower their frequencies are. 0 leaves them equal."""


class WaveInjection(Settings):
    wave: WaveSource | None = None
    """A circular binary."""
    background: SpectrumPoint | None = None
    """A Hellings-Downs background."""
    into: Literal["simulated", "residuals"] = "simulated"
    """Add them to freshly `simulated` noise, or to the array's own `residuals`."""


class PulsarTermSettings(Settings):
    target_deg: tuple[RightAscension, Declination] | None = None
    """With pulsar terms: search this `[RA, Dec]` alone."""
    log10_strain: Annotated[Range, within(*LOG10_AMPLITUDE_RANGE)] = (-18.0, -11.0)
    """With pulsar terms: the range of the prior on h₀. It is uniform in log h₀ for the Bayes factor
    and the posterior, and in h₀ for limits."""
    log10_chirp_mass: Annotated[Range, within(0, 12)] = (7.0, 10.0)
    """With pulsar terms: the range of its uniform prior, in solar masses. Equal ends fix it. At
    each frequency it stops short of a merger within the data."""
    distances: Path | None = None
    """With pulsar terms: a table of pulsar, distance and error in kpc. It overrides the data's own
    distances."""
    default_distance_kpc: tuple[Positive, NonNegative] = (1.0, 1.0)
    """With pulsar terms: `[distance, error]` of a pulsar that has none. Every distance's prior is a
    Gaussian, cut at zero."""
    marginalise_red_noise: Annotated[RedNoiseRanges | None, switched] = None
    """With pulsar terms: marginalise each pulsar's red noise, in place of fixing it."""
    limit_sky_points: Annotated[Count, Field(ge=12, le=3072)] = 48
    """With pulsar terms: cells of equal area for the limit over the sky."""
    sampling_error: Annotated[Number, Field(ge=0.001, le=0.5)] = 0.05
    """With pulsar terms: sample each frequency until the errors of its ln B and of the logarithm of
    its limit are below this. Above ln B = 4, the first may grow in proportion."""
    max_sweeps: Annotated[Count, Field(ge=20, le=100_000)] = 4000
    """With pulsar terms: the budget for each frequency. A run that needs more has not converged."""


class WaveJobs(Settings):
    frequencies_per_job: Count = 8
    """With pulsar terms: how many frequencies one job samples. It changes no result."""


class SharedWaveSettings(Settings):
    frequency_nhz: Axis | None = None
    """`[low, high, points]`, evenly spaced; the prior is uniform in log f. `[f, f, 1]` fixes it.
    Default: 0.5 to 32 cycles over the array's span, in 127 points. With pulsar terms there are 32,
    and each stands for the band that reaches half way to its neighbours."""
    refinements: Annotated[Natural, Field(le=8)] = 3
    """The most times to quarter the frequency step, and cut sky cells in nine, about a peak."""
    sky_points: Annotated[Count, Field(ge=12, le=200_000)] = 768
    """Cells of equal area on the sky, before refinement. The prior is isotropic."""
    log10_scale: Log10Axis = (-17.0, -12.0, 21)
    """`[low, high, points]` in log10 σ, with a uniform prior. The wave's four strain amplitudes
    have independent Gaussian priors of width σ, which is about h₀."""
    grid: Annotated[GridSettings, axes_from(WAVE_GRID)] = WAVE_GRID
    """The background's grid and prior."""
    models: ModelLabels = ("hd", "hd_first_order", NO_BACKGROUND)
    """How the background is treated: `hd`, `hd_first_order`, `uncorrelated`, `no_background`.
    With pulsar terms the default is `hd`, and there is no first order."""
    level: Probability = 0.9
    """The probability of the frequency interval and of the sky region."""
    inject: WaveInjection | None = None
    """Signals to inject. Default: search the array's own residuals as they are."""
    pulsar_terms: bool = False
    """Model each pulsar's own term, as a real binary needs, and give strain limits."""


class WaveSettings(PulsarTermSettings, SharedWaveSettings):
    @property
    def n_frequencies(self) -> int:
        return self.frequency_nhz[2] if self.frequency_nhz else 32 if self.pulsar_terms else 127

    @model_validator(mode="wrap")
    @classmethod
    def _default_models(cls, values: object, validate: Callable[[object], Self]) -> Self:
        settings = validate(values)
        if settings.pulsar_terms and "models" not in settings.model_fields_set:
            object.__setattr__(settings, "models", ("hd",))
        return settings

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for key, field in PulsarTermSettings.model_fields.items():
            if not self.pulsar_terms and getattr(self, key) != field.default:
                raise ValueError(f"{key}: needs pulsar_terms")
        if self.pulsar_terms and "hd_first_order" in self.models:
            raise ValueError("models: with pulsar terms the background is exact; ask for hd")
        if self.log10_strain[0] == self.log10_strain[1]:
            raise ValueError("log10_strain: is empty; a limit needs a range of strains")
        for label in self.models:
            if label not in WAVE_MODELS:
                raise ValueError(
                    f"models: unknown model {label!r}; choose from {', '.join(WAVE_MODELS)}"
                )
        if self.frequency_nhz and self.frequency_nhz[0] <= 0:
            raise ValueError("frequency_nhz: should start above 0")
        most = MOST_SAMPLED_FREQUENCIES if self.pulsar_terms else MOST_FREQUENCIES
        if self.n_frequencies > most:
            raise ValueError(
                f"frequency_nhz: has {self.n_frequencies:,} points, and the limit is {most:,}; "
                "four for each cycle over the array's span are enough"
            )
        if self.log10_scale[2] > 1000:
            raise ValueError("log10_scale: has over 1000 points; four a decade are enough")
        return self
