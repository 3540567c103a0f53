"""Settings for a search for a continuous wave beside the background."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Natural, NonNegative, Number, Positive, Probability, Settings
from ptalike.config.grid import Axis, GridSettings, Log10Axis, axes_from
from ptalike.config.injection import Amplitude
from ptalike.config.models import ModelLabels
from ptalike.config.search import SpectrumPoint

NO_BACKGROUND = "no_background"
WAVE_MODELS = ("hd", "hd_first_order", "uncorrelated", NO_BACKGROUND)
WAVE_GRID = GridSettings(log10_amplitude=(-18.0, -13.0, 51), gamma=(0.0, 7.0, 15))


class WaveSource(Settings):
    frequency_nhz: Positive
    """The wave's frequency at the Earth."""
    strain: Amplitude
    """h₀ = 2 (G M)^(5/3) (π f)^(2/3) / (c⁴ d), for chirp mass M and distance d."""
    ra_deg: Annotated[Number, Field(ge=0, le=360)] = 180.0
    """The source's right ascension."""
    dec_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    """Its declination."""
    inclination_deg: Annotated[Number, Field(ge=0, le=180)] = 45.0
    """The orbit's inclination. 0 is face on."""
    polarisation_deg: Number = 0.0
    """The polarisation angle."""
    phase_deg: Number = 0.0
    """The wave's phase at the array's first TOA."""
    pulsar_terms: bool = False
    """Also inject each pulsar's own term, which the search does not model."""
    pulsar_distance_kpc: Positive = 1.0
    """For pulsar terms: each pulsar's distance is drawn uniformly within 20% of this."""
    chirp_mass_solar: Annotated[NonNegative, Field(le=1e12)] = 1e9
    """For pulsar terms: sets how much lower their frequencies are. 0 leaves them equal."""


class WaveInjection(Settings):
    wave: WaveSource | None = None
    """A circular binary."""
    background: SpectrumPoint | None = None
    """A Hellings-Downs background."""
    into: Literal["simulated", "residuals"] = "simulated"
    """Add them to freshly `simulated` noise, or to the array's own `residuals`."""


class WaveSettings(Settings):
    frequency_nhz: Axis | None = None
    """`[low, high, points]`, evenly spaced; the prior is uniform in log f. `[f, f, 1]` fixes it.
    Default: 0.5 to 32 cycles over the array's span, four points a cycle."""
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
    """How the background is treated: `hd`, `hd_first_order`, `uncorrelated`, `no_background`."""
    level: Probability = 0.9
    """The probability of the frequency interval and of the sky region."""
    inject: WaveInjection | None = None
    """Signals to inject. Default: search the array's own residuals as they are."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for label in self.models:
            if label not in WAVE_MODELS:
                raise ValueError(
                    f"models: unknown model {label!r}; choose from {', '.join(WAVE_MODELS)}"
                )
        if self.frequency_nhz and self.frequency_nhz[0] <= 0:
            raise ValueError("frequency_nhz: should start above 0")
        if self.log10_scale[2] > 1000:
            raise ValueError("log10_scale: has over 1000 points; four a decade are enough")
        return self
