"""Settings for what is injected: common signals, the pulsars' own noise and discrete binaries."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, NonNegative, Number, Settings
from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE
from ptalike.config.models import Name
from ptalike.config.spectra import SpectrumName

POWER_LAW = "power_law"
Amplitude = Annotated[NonNegative, Field(le=10 ** LOG10_AMPLITUDE_RANGE[1])]
Gamma = Annotated[Number, Field(ge=GAMMA_RANGE[0], le=GAMMA_RANGE[1])]


class SpectrumPoint(Settings):
    amplitude: Amplitude
    """The strain amplitude A at 1/yr."""
    gamma: Gamma = 13 / 3
    """The spectral index γ of the residuals' power."""


class Distribution(Settings):
    low: Number | None = None
    """The lower end of a uniform distribution. `[low, high]` is short for it; a number fixes it."""
    high: Number | None = None
    """Its upper end."""
    mean: Number | None = None
    """Or the mean of a normal distribution."""
    std: NonNegative | None = None
    """Its standard deviation."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, values: object) -> object:
        if isinstance(values, Mapping | Distribution):
            return values
        ends = values if isinstance(values, list | tuple) else (values, values)
        if len(ends) != 2:
            raise ValueError("should be a number, [low, high], or {mean: M, std: S}")
        return {"low": ends[0], "high": ends[1]}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given not in ({"low", "high"}, {"mean", "std"}):
            raise ValueError("give either low and high, or mean and std")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"is reversed: {self.low:g} is above {self.high:g}")
        return self


class BinarySettings(Settings):
    table: Path
    """A text table with the columns `frequency_nhz` (or `frequency_hz`) and `strain`, which is h₀.
    `ra_deg`, `dec_deg` and `inclination_deg` fix a row's angles, and `number` is its own `split`.
    `binaries: FILE` is short for this."""
    split: Annotated[Count, Field(le=1_000_000)] = 1
    """Make each row this many binaries, of the same total power."""
    pulsar_terms: bool = True
    """Include each pulsar's own term, at the same frequency and with a random phase."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, values: object) -> object:
        return {"table": values} if isinstance(values, str | Path) else values


class DelaySettings(Settings):
    function: str | None = None
    """The delay: `binary` or `binary_earth_term`. Default: the signal's own name."""
    parameters: dict[str, Distribution] = Field(default_factory=dict)
    """Each of its parameters, fixed or drawn for each realisation."""


class CommonSignal(Settings):
    amplitude: Amplitude | None = None
    """The strain amplitude A at 1/yr. 0 injects no background."""
    gamma: Gamma = 13 / 3
    """The spectral index γ."""
    correlation: str = "hd"
    """`hd`, `uncorrelated`, `monopole`, `dipole`, or a name under `correlations`."""
    spectrum: SpectrumName = POWER_LAW
    """`power_law`, `broken_power_law`, `turnover`, `free`, or your own as `FILE.py:FUNCTION`."""
    parameters: dict[str, Distribution] = Field(default_factory=dict)
    """The spectrum's parameters other than A and γ, and the correlation's as `orf_NAME`. Each is
    fixed, or drawn for each realisation."""


class Injection(CommonSignal):
    prior: bool = False
    """Draw A and γ from the grid's prior instead. `inject: prior` is short for this."""
    band_widening: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """Simulate a continuous spectrum this many times further each way than the likelihood's."""
    plus: tuple[CommonSignal, ...] = ()
    """Further common signals, such as a clock error."""
    noise: dict[str, Distribution] = Field(default_factory=dict)
    """Draw each pulsar's true noise, unknown to the fit. Keys are parameters, such as
    `red_noise_log10_A` or `PULSAR_dm_gp_gamma`, or `white_scale`, a factor on the white noise."""
    binaries: BinarySettings | None = None
    """Discrete binaries, placed on the sky afresh in each realisation."""
    signals: dict[Name, DelaySettings] = Field(default_factory=dict)
    """Delays common to all pulsars, such as one binary, each under a name. Unknown to the fit."""
    truth: SpectrumPoint | None = None
    """The power law against which bias and coverage are measured. Default: the injected A and γ."""

    @property
    def is_plain(self) -> bool:
        """Whether it is one power law, beside the noise that the fit knows."""
        return self.spectrum == POWER_LAW and not (self.parameters or self.plus or self.needs_toas)

    @property
    def needs_toas(self) -> bool:
        """Whether the compressed data, on the fitted model's columns, cannot hold it."""
        return bool(self.noise or self.binaries or self.signals)

    @property
    def reference(self) -> SpectrumPoint | None:
        """The one power law that counts as the truth, if there is one."""
        if self.truth or self.amplitude is None:
            return self.truth
        return SpectrumPoint(amplitude=self.amplitude, gamma=self.gamma)

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, values: object) -> object:
        if isinstance(values, str) and values.strip().lower() != "prior":
            raise ValueError("should be `prior`, or a mapping with amplitude and gamma")
        return {"prior": True} if isinstance(values, str) else values

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        given = self.prior + (self.amplitude is not None)
        has_delays = self.binaries or self.signals
        if given > 1 or (given == 0 and self.spectrum == POWER_LAW and not has_delays):
            raise ValueError("give either amplitude or prior")
        if self.prior and self.gamma != type(self).model_fields["gamma"].default:
            raise ValueError("prior draws gamma too; to fix it, give the grid one value of gamma")
        if self.prior and self.truth:
            raise ValueError("give prior or truth, not both")
        if any(each.amplitude is None and each.spectrum == POWER_LAW for each in self.plus):
            raise ValueError("plus: a power law needs an amplitude")
        return self
