"""Settings for simulated arrays, and for arrays carried into the future."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ptalike.config.base import (
    Count,
    Natural,
    NonNegative,
    Number,
    Positive,
    Rising,
    Seed,
    Settings,
)
from ptalike.config.grid import LOG10_AMPLITUDE_RANGE
from ptalike.config.injection import Gamma, Injection

DEFAULT_SEED = 2013
MOST_SIMULATED_TOAS = 20_000_000
Fraction = Annotated[NonNegative, Field(lt=1)]


class Seeded(Settings):
    seed: Seed = DEFAULT_SEED
    """The seed of every random number."""


class RedNoiseSettings(Settings):
    log10_amplitude: Annotated[Number, Field(le=LOG10_AMPLITUDE_RANGE[1])]
    """log10 A of the process, in every pulsar."""
    gamma: Gamma
    """Its spectral index."""


class ChromaticNoiseSettings(RedNoiseSettings):
    index: Annotated[Number, Field(gt=0, le=20)] = 4.0
    """The delay scales as (1400 MHz / ν) to this power."""


def _no_prior(injection: Injection) -> Injection:
    if injection.prior:
        raise ValueError("an array has no prior; give amplitude and gamma")
    return injection


OwnInjection = Annotated[Injection, AfterValidator(_no_prior)]


class SimulateSettings(Settings):
    n_pulsars: Annotated[Count, Field(le=10_000)] | None = 10
    """Pulsars, placed isotropically. Of a table, this many first rows; by default all."""
    pulsars: Path | None = None
    """A text table with a pulsar to a row, and any of the columns `name`, `ra_deg`, `dec_deg`,
    `error_ns`, `cadence_days`, `start_mjd`, `span_years`, `red_noise_log10_A` and
    `red_noise_gamma`. The other keys give what it leaves out."""
    years: Positive = 5.0
    """The length of the campaign."""
    toas_per_year: Positive = 20.0
    """The cadence, in epochs a year. An epoch has one TOA for each channel of each band."""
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
    bands_mhz: Rising[Annotated[Number, Field(ge=10, le=1e5)]] | None = None
    """The centres of the radio bands, each a backend. With several frequencies DM is fitted."""
    channels: Annotated[Count, Field(le=1000)] = 1
    """Simultaneous TOAs in each band, spread over a quarter of its central frequency."""
    ecorr_ns: NonNegative = 0.0
    """The ECORR that a band's channels share in each epoch."""
    dm_noise: RedNoiseSettings | None = None
    """DM noise for every pulsar, as a delay at 1400 MHz that scales as 1/ν²."""
    chromatic_noise: ChromaticNoiseSettings | None = None
    """Chromatic noise for every pulsar, as a delay at 1400 MHz."""
    inject: OwnInjection | None = None
    """A background in the array's own residuals, which searches read. Studies make their own."""
    seed: Seed | None = None
    """Replaces the run's seed for this array. Arrays with one seed share their first pulsars."""

    @property
    def n_epochs(self) -> int:
        return round(self.years * self.toas_per_year)

    @property
    def n_toas(self) -> int:
        return self.n_epochs * len(self.bands_mhz or [0]) * self.channels

    @model_validator(mode="before")
    @classmethod
    def _all_rows_unless_counted(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        return values if values.get("pulsars") is None else {"n_pulsars": None, **values}

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.pulsars is not None:  # each row is checked so, once the table is read
            return self
        if self.n_pulsars is None:
            raise ValueError("give n_pulsars, or a table as pulsars")
        if self.n_epochs <= 8 + self.jumps:
            raise ValueError(
                f"years and toas_per_year give {self.n_epochs} TOAs a pulsar, no more than the "
                f"{8 + self.jumps} timing parameters"
            )
        if self.n_toas * self.n_pulsars > MOST_SIMULATED_TOAS:
            raise ValueError(f"more than {MOST_SIMULATED_TOAS} TOAs; lower toas_per_year")
        if not self.bands_mhz and (self.channels > 1 or self.dm_noise or self.chromatic_noise):
            raise ValueError("channels, dm_noise and chromatic_noise need bands_mhz")
        if self.ecorr_ns and self.channels == 1:
            raise ValueError("ecorr_ns needs 2 or more channels; an epoch of one TOA has no ECORR")
        return self


class ExtendSettings(Settings):
    years: Annotated[NonNegative, Field(le=100)] = 0.0
    """Further years, in each of which the array's last year of observations is repeated."""
    error_factor: Positive = 1.0
    """A factor on the errors of all future TOAs. EQUAD and ECORR stay as they are."""
    new_pulsars: Annotated[Natural, Field(le=5000)] = 0
    """Pulsars to add, placed isotropically. Each is observed as a random present one is, and has
    its noise."""
    joining: Fraction = 0.0
    """The new pulsars join evenly over this share of the further years. With 0, all at once."""
    inject: OwnInjection | None = None
    """A background in the residuals, all of which are simulated afresh."""
    seed: Seed | None = None
    """Replaces the run's seed for this array."""

    @model_validator(mode="after")
    def _new_pulsars_have_time(self) -> Self:
        if self.new_pulsars and not self.years:
            raise ValueError("new_pulsars need years in which to be observed")
        return self
