"""Settings for simulated arrays and injected backgrounds."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Natural, NonNegative, Number, Positive, Seed, Settings
from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE

DEFAULT_SEED = 2013
MOST_SIMULATED_TOAS = 20_000_000
Amplitude = Annotated[NonNegative, Field(le=10 ** LOG10_AMPLITUDE_RANGE[1])]
Gamma = Annotated[Number, Field(ge=GAMMA_RANGE[0], le=GAMMA_RANGE[1])]
Fraction = Annotated[NonNegative, Field(lt=1)]


class Seeded(Settings):
    seed: Seed = DEFAULT_SEED
    """The seed of every random number."""


class Injection(Settings):
    amplitude: Amplitude | None = None
    """The strain amplitude A at 1/yr. 0 injects no background."""
    gamma: Gamma = 13 / 3
    """The spectral index γ."""
    prior: bool = False
    """Draw A and γ from the grid's prior instead. `inject: prior` is short for this."""
    correlation: str = "hd"
    """`hd`, `uncorrelated`, `monopole`, `dipole`, or a name under `correlations`."""
    band_widening: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """Simulate a continuous spectrum this many times further each way than the likelihood's."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, values: Any) -> Any:
        if isinstance(values, str) and values.strip().lower() != "prior":
            raise ValueError("should be `prior`, or a mapping with amplitude and gamma")
        return {"prior": True} if isinstance(values, str) else values

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        if self.prior == (self.amplitude is not None):
            raise ValueError("give either amplitude or prior")
        if self.prior and self.gamma != type(self).model_fields["gamma"].default:
            raise ValueError("prior draws gamma too; to fix it, give the grid one value of gamma")
        return self


class RedNoiseSettings(Settings):
    log10_amplitude: Annotated[Number, Field(le=LOG10_AMPLITUDE_RANGE[1])]
    """log10 A of every pulsar's own red noise."""
    gamma: Gamma
    """Its spectral index."""


class SimulateSettings(Settings):
    n_pulsars: Annotated[Count, Field(le=10_000)] = 10
    """Pulsars, placed isotropically."""
    years: Positive = 5.0
    """The length of the campaign."""
    toas_per_year: Positive = 20.0
    """The cadence."""
    error_ns: Positive = 100.0
    """The TOA error."""
    sampling: Literal["regular", "irregular"] = "regular"
    """`irregular` moves each TOA to a random moment within its slot."""
    gap_fraction: Fraction = 0.0
    """The share of each pulsar's TOAs lost to one gap, placed at random."""
    span_spread: Fraction = 0.0
    """Each pulsar after the first starts late by up to this share of the campaign."""
    pulsar_error_dex: Annotated[NonNegative, Field(le=3)] = 0.0
    """The log-normal scatter of errors between pulsars."""
    toa_error_dex: Annotated[NonNegative, Field(le=3)] = 0.0
    """The log-normal scatter of errors between one pulsar's TOAs."""
    jumps: Annotated[Natural, Field(le=1000)] = 0
    """Fitted steps in each pulsar, at random epochs."""
    red_noise: RedNoiseSettings | None = None
    """Red noise for every pulsar, known to the likelihood."""
    inject: Injection | None = None
    """A background in the array's own residuals, which searches read. Studies make their own."""
    seed: Seed | None = None
    """Replaces the run's seed for this array. Arrays with one seed share their first pulsars."""

    @property
    def n_toas(self) -> int:
        return round(self.years * self.toas_per_year)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.n_toas <= 8 + self.jumps:
            raise ValueError(
                f"years and toas_per_year give {self.n_toas} TOAs a pulsar, no more than the "
                f"{8 + self.jumps} timing parameters"
            )
        if self.n_toas * self.n_pulsars > MOST_SIMULATED_TOAS:
            raise ValueError(f"more than {MOST_SIMULATED_TOAS} TOAs; lower toas_per_year")
        if self.inject and self.inject.prior:
            raise ValueError("inject: an array has no prior; give amplitude and gamma")
        return self
