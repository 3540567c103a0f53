"""Settings for what is injected: common signals, the pulsars' own noise, binaries and faults."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WrapValidator, model_validator

from ptalike.config.base import Count, Natural, NonNegative, Number, Settings, switched
from ptalike.config.bases import BasisSettings, Harmonics
from ptalike.config.functions import Function
from ptalike.config.grid import GAMMA_RANGE, LOG10_AMPLITUDE_RANGE
from ptalike.config.models import Name, as_list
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

    @property
    def ends(self) -> list[float]:
        """Those of a uniform distribution, or the mean of a normal one."""
        return [end for end in (self.low, self.high, self.mean) if end is not None]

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


def _unless_built_in(given: object, check: Callable[[object], object]) -> object:
    return given if isinstance(given, str) and given.isidentifier() else check(given)


Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]


class DelaySettings(Settings):
    function: Annotated[Function, WrapValidator(_unless_built_in)] | None = None
    """`binary`, `binary_earth_term`, or your own as `FILE.py:FUNCTION`. Python also takes a
    function. Default: the signal's own name. `NAME: FUNCTION` is short for this, and its parameters
    then go under `inject.parameters`, as `NAME_PARAMETER`."""
    parameters: dict[str, Distribution] = Field(default_factory=dict)
    """Each of its parameters, fixed or drawn for each realisation."""
    per_pulsar: Names = ()
    """The parameters of your own function that are drawn anew for each pulsar, such as a phase."""


class OutlierSettings(Settings):
    share: Annotated[NonNegative, Field(le=1)]
    """The chance that a TOA is an outlier."""
    scale: Annotated[Number, Field(ge=1, le=1e6)]
    """An outlier's white noise is this many times what its error, EFAC and EQUAD say."""


class GlitchSettings(Settings):
    number: Annotated[Natural, Field(le=10_000)] | None = None
    """Glitches in each realisation, each in a random pulsar. Default: 1."""
    rate_per_year: Annotated[NonNegative, Field(le=100)] | None = None
    """Or their mean number in one year of one pulsar."""
    log10_size: Distribution = Distribution(low=-12, high=-11)
    """log10 Δν/ν, the lasting rise in the spin frequency."""
    epoch_mjd: Distribution | None = None
    """When they happen. Default: at any time within the pulsar's TOAs."""
    pulsars: Annotated[Names, Field(min_length=1)] = ("*",)
    """The pulsars that may glitch. In a name, * stands for anything."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.number is not None and self.rate_per_year is not None:
            raise ValueError("give number or rate_per_year, not both")
        if max(self.log10_size.ends) > -4:
            raise ValueError("log10_size is a logarithm, such as -11.5, and at most -4")
        return self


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
    harmonics: Harmonics | None = None
    """Inject on this many harmonics of the array's span. Default: on the fit's frequencies."""
    continuous: bool | None = None
    """Inject a continuous spectrum, from the array's `f_low_cycles` to its `f_high_per_year`."""
    band_widening: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """Simulate a continuous spectrum this many times further each way than that band."""
    plus: tuple[CommonSignal, ...] = ()
    """Further common signals, such as a clock error."""
    noise: dict[str, Distribution] = Field(default_factory=dict)
    """Draw each pulsar's true noise, unknown to the fit. Keys are parameters, such as
    `red_noise_log10_A` or `PULSAR_dm_gp_gamma`, or `white_scale`, a factor on the white noise."""
    binaries: BinarySettings | None = None
    """Discrete binaries, placed on the sky afresh in each realisation."""
    signals: dict[Name, DelaySettings] = Field(default_factory=dict)
    """Delays in every pulsar, such as one binary's, each under a name. Unknown to the fit."""
    outliers: OutlierSettings | None = None
    """TOAs that scatter more than their errors say, chosen afresh in each realisation."""
    glitches: Annotated[GlitchSettings | None, switched] = None
    """Steps in pulsars' spin frequencies that the timing fit lacks: `true`, or settings."""
    truth: SpectrumPoint | None = None
    """The power law against which bias and coverage are measured. Default: the injected A and γ."""

    @property
    def is_plain(self) -> bool:
        """Whether it is one power law, beside the noise that the fit knows."""
        return self.spectrum == POWER_LAW and not (self.parameters or self.plus or self.needs_toas)

    @property
    def needs_toas(self) -> bool:
        """Whether the compressed data, on the fitted model's columns, cannot hold it."""
        return bool(self.keys_at_toas)

    @property
    def keys_at_toas(self) -> list[str]:
        """The keys that are given, of those that can be simulated only at the TOAs."""
        keys = "harmonics", "continuous", "noise", "binaries", "signals", "outliers", "glitches"
        return [key for key in keys if getattr(self, key) not in (None, {})]

    def bases(self, fitted: BasisSettings) -> BasisSettings:
        """The frequencies on which it is injected, in an array that is `fitted` on these."""
        if self.harmonics is None and self.continuous is None:
            return fitted
        harmonics = None if self.continuous else self.harmonics or fitted.harmonics
        return fitted.model_copy(update={"harmonics": harmonics, "continuous": self.continuous})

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
        if isinstance(values, str):
            return {"prior": True}
        return (
            _with_whole_signals(cls.known_keys(values)) if isinstance(values, Mapping) else values
        )

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        given = self.prior + (self.amplitude is not None)
        has_delays = self.binaries or self.signals or self.outliers or self.glitches
        if given > 1 or (given == 0 and self.spectrum == POWER_LAW and not has_delays):
            raise ValueError("give either amplitude or prior")
        if self.prior and self.gamma != type(self).model_fields["gamma"].default:
            raise ValueError("prior draws gamma too; to fix it, give the grid one value of gamma")
        if self.prior and self.truth:
            raise ValueError("give prior or truth, not both")
        if any(each.amplitude is None and each.spectrum == POWER_LAW for each in self.plus):
            raise ValueError("plus: a power law needs an amplitude")
        if self.continuous and self.harmonics:
            raise ValueError("give harmonics or continuous, not both")
        if self.band_widening != 1 and (self.harmonics or self.continuous is False):
            raise ValueError("band_widening needs a continuous spectrum, not harmonics")
        return self


def _with_whole_signals(values: dict[str, Any]) -> dict[str, Any]:
    """A signal given as its function alone takes the parameters that start with its name."""
    signals, parameters = values.get("signals"), values.get("parameters", {})
    if not (isinstance(signals, Mapping) and isinstance(parameters, Mapping)):
        return values
    signals, parameters = dict(signals), dict(parameters)
    for name in sorted(signals, key=lambda name: -len(str(name))):
        if callable(signals[name]) or isinstance(signals[name], str | Path):
            keys = [key for key in parameters if str(key).startswith(f"{name}_")]
            own = {key.removeprefix(f"{name}_"): parameters.pop(key) for key in keys}
            signals[name] = {"function": signals[name], "parameters": own}
    return values | {"signals": signals, "parameters": parameters}
