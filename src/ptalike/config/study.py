"""Settings for injections into an array: studies, null distributions and detection curves."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Count, Natural, Number, Probability, Rising, Settings, switched
from ptalike.config.grid import GridSettings
from ptalike.config.injection import Amplitude, Gamma, Injection
from ptalike.config.marginalise import MarginaliseEach
from ptalike.config.models import CORRELATIONS, ModelLabels, ModelSettings, with_own_models
from ptalike.config.sample import SampleEach, SampleSettings
from ptalike.config.search import SearchSettings, SpectrumPoint

Domain = Literal["toas", "compressed"]
Realisations = Annotated[Count, Field(le=100_000_000)]
DETECTION_MODELS = ("hd", "uncorrelated")
TrueNoise = Literal["prior", "posterior", "given"]
REFIT_BATCH = 50
RED = "red_noise"


class Marginalising(Settings):
    marginalise_red_noise: Annotated[MarginaliseEach | None, switched] = None
    """Integrate over each pulsar's red noise in every realisation: `true`, or settings. A batch
    then has 50 realisations by default, and a study the models `hd` and `uncorrelated`."""

    @model_validator(mode="before")
    @classmethod
    def _defaults_for_refits(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values, defaults = cls.known_keys(values), {}
        if values.get("sample") not in (None, False):
            defaults = {"batch_size": REFIT_BATCH, "models": ("hd",)}
        elif values.get("marginalise_red_noise") not in (None, False):
            models = with_own_models(DETECTION_MODELS, values.get("correlations"))
            defaults = {"batch_size": REFIT_BATCH, "models": models}
        return {key: value for key, value in defaults.items() if key in cls.model_fields} | values


class TrueNoiseSettings(Marginalising):
    true_noise: TrueNoise | None = None
    """With `marginalise_red_noise`: draw each realisation's red noise from the `prior`, or from the
    `posterior` of the array's own residuals, or use what is `given` in the array and in
    `inject.noise`. Default: `posterior` for a null, `given` beside `inject.noise`, else `prior`."""

    @model_validator(mode="after")
    def _noise_is_unknown(self) -> Self:
        if self.true_noise and not self.marginalise_red_noise:
            raise ValueError("true_noise: needs marginalise_red_noise")
        return self


class Scoring(Marginalising, ModelSettings):
    """What is computed for each realisation."""

    optimal_statistic: bool = False
    """Also compute the optimal statistic, weighted at each realisation's `uncorrelated` maximum."""
    keep_grids: Natural = 0
    """Store the whole grids of this many first realisations."""
    bayes_factor_threshold: Annotated[Number, Field(gt=1)] = 10.0
    """The Bayes factor that counts as a detection, or as a false alarm."""
    sample: Annotated[SampleEach | None, switched] = None
    """Sample each realisation in place of a grid, and rank its truths: `true`, or settings."""

    @property
    def refits(self) -> bool:
        """Whether the noise is unknown, so that each realisation is fitted anew."""
        return bool(self.marginalise_red_noise or self.sample)

    @property
    def tolerance(self) -> float:
        noise = self.marginalise_red_noise
        return noise.quadrature_tolerance if noise else self.grid.tolerance

    def sample_settings(self) -> SampleSettings:
        shared = {"models": self.models, "correlations": self.correlations}
        return SampleSettings.parse(dict(self.sample or {}) | shared, "sample")

    @model_validator(mode="after")
    def _statistic_has_weights(self) -> Self:
        if self.optimal_statistic and "uncorrelated" not in self.models:
            raise ValueError("optimal_statistic needs `uncorrelated` among the models")
        return self


class Campaign(Settings):
    """Realisation i carries injections[i mod their number]."""

    injections: tuple[Injection, ...]
    domain: Domain
    scoring: Scoring
    realisations: Count
    batch_size: Count
    true_noise: TrueNoise = "given"
    is_test: bool = Field(default=False, exclude=True)  # a null distribution or a detection curve

    @property
    def needs_observation(self) -> bool:
        """Whether its realisations depend on the array's own residuals."""
        return self.true_noise == "posterior" or not self.injections

    def with_common_noise(self, amplitude: float, gamma: float) -> "Campaign":
        """Inject this uncorrelated noise, unless there is an injection already."""
        null = Injection(amplitude=amplitude, gamma=gamma, correlation="uncorrelated")
        return self.model_copy(update={"injections": self.injections or (null,)})

    def for_simulation(self) -> "Campaign":
        """Only what a batch's data depend on: no sizes, and of the grid at most its range."""
        ranges = {}
        if any(injection.prior for injection in self.injections):
            for key in ("amplitude", "log10_amplitude", "gamma"):
                if axis := getattr(self.scoring.grid, key):
                    ranges[key] = (axis[0], axis[1], min(axis[2], 2))
        used = {signal.correlation for each in self.injections for signal in (each, *each.plus)}
        own = {label: file for label, file in self.scoring.correlations.items() if label in used}
        scoring = Scoring(grid=GridSettings.parse(ranges), correlations=own)
        return self.without_sizes().model_copy(update={"scoring": scoring})

    def without_sizes(self) -> "Campaign":
        """All that one batch depends on."""
        return self.model_copy(update={"realisations": 1, "batch_size": 1})


def _prior_unless_given(inject: Any) -> Any:
    only_correlation = isinstance(inject, dict) and inject.keys() == {"correlation"}
    return {**inject, "prior": True} if only_correlation else inject


class StudySettings(Scoring, TrueNoiseSettings):
    inject: Annotated[Injection, BeforeValidator(_prior_unless_given)] = Injection(prior=True)
    """The truth: `{amplitude: A, gamma: γ}`, or `prior`."""
    realisations: Realisations = 1000
    """Data sets to simulate."""
    batch_size: Count = 2000
    """Realisations in a job. It changes no result."""
    domain: Domain | None = None
    """Simulate at the `toas` (the default for simulated arrays) or `compressed` (for data)."""
    models: ModelLabels = ("hd", "hd_first_order")
    """Any of `hd`, `hd_first_order`, `hd_second_order`, `hd_dense` (a slow check of `hd`),
    `uncorrelated`, `monopole`, `dipole`, and the names under `correlations`, which also join the
    default."""

    @model_validator(mode="after")
    def _known_correlation(self) -> Self:
        known = (*CORRELATIONS, *self.correlations)
        for signal in (self.inject, *self.inject.plus):
            if signal.correlation not in known:
                raise ValueError(
                    f"inject.correlation: unknown correlation {signal.correlation!r}; "
                    f"choose from {', '.join(known)}"
                )
        if not (self.inject.prior or self.inject.reference):
            raise ValueError("inject.truth: give the power law against which the fits are judged")
        if self.inject.needs_toas and self.domain == "compressed":
            raise ValueError("inject.signals, inject.noise and inject.binaries need domain: toas")
        return self

    @model_validator(mode="after")
    def _one_treatment_of_the_noise(self) -> Self:
        if self.true_noise in ("prior", "posterior") and any(
            RED in key for key in self.inject.noise
        ):
            raise ValueError(f"true_noise: {self.true_noise} and inject.noise both give red noise")
        if not self.sample:
            return self
        if self.marginalise_red_noise or self.optimal_statistic or self.keep_grids:
            raise ValueError(
                "sample: goes without marginalise_red_noise, optimal_statistic and keep_grids"
            )
        if self.grid != GridSettings() or not (self.inject.prior and self.inject.is_plain):
            raise ValueError(
                "sample: draws its truths from sample.priors, so give no grid, and of inject only "
                "its correlation"
            )
        self.sample_settings()
        return self

    def for_array(self, is_simulated: bool) -> Self:
        return (
            self.model_copy(update={"domain": "toas"}) if is_simulated and not self.domain else self
        )

    def campaign(self) -> Campaign:
        is_drawn = self.marginalise_red_noise and not any(RED in key for key in self.inject.noise)
        return Campaign(
            injections=(self.inject,),
            domain=self.domain or ("toas" if self.inject.needs_toas else "compressed"),
            true_noise=self.true_noise or ("prior" if is_drawn else "given"),
            scoring=self.as_a(Scoring),
            realisations=self.realisations,
            batch_size=self.batch_size,
        )


class _CorrelationTest(TrueNoiseSettings):
    grid: GridSettings = GridSettings()
    """The grid, whose axes are the prior of both models."""
    batch_size: Count = 10_000
    """Realisations in a job. It changes no result."""

    def _campaign(
        self, injections: list[Injection], realisations: int, true_noise: TrueNoise
    ) -> Campaign:
        return Campaign(
            injections=tuple(injections),
            domain="compressed",
            scoring=Scoring(
                grid=self.grid,
                models=DETECTION_MODELS,
                optimal_statistic=True,
                marginalise_red_noise=self.marginalise_red_noise,
            ),
            true_noise=(self.true_noise or true_noise) if self.marginalise_red_noise else "given",
            realisations=realisations,
            batch_size=self.batch_size,
            is_test=True,
        )


class NullSettings(_CorrelationTest):
    realisations: Realisations = 10_000
    """Data sets with common noise but no correlations."""
    common_noise: SpectrumPoint | None = None
    """Their common noise. Default: the data's own `uncorrelated` maximum."""

    def observation(self) -> SearchSettings:
        """The search of the real data that the null realisations are held against."""
        return SearchSettings(grid=self.grid, models=DETECTION_MODELS)

    def campaign(self) -> Campaign:
        """Without `common_noise` it has no injection until `with_common_noise` gives it one."""
        campaign = self._campaign([], self.realisations, "posterior")
        point = self.common_noise
        return campaign.with_common_noise(point.amplitude, point.gamma) if point else campaign


class DetectionSettings(_CorrelationTest):
    amplitudes: Rising[Amplitude]
    """The amplitudes to inject."""
    gamma: Gamma = 13 / 3
    """Their spectral index."""
    realisations: Realisations = 1000
    """Data sets at each amplitude with correlations, and as many without to set the threshold."""
    false_alarm_probability: Probability = 0.01
    """The share of uncorrelated data sets that may pass the threshold."""

    @model_validator(mode="after")
    def _threshold_is_measurable(self) -> Self:
        if (self.realisations + 1) * self.false_alarm_probability < 1:
            raise ValueError("false_alarm_probability is below 1 / realisations; raise either")
        return self

    def campaign(self) -> Campaign:
        injections = [
            Injection(amplitude=amplitude, gamma=self.gamma, correlation=correlation)
            for amplitude in self.amplitudes
            for correlation in DETECTION_MODELS
        ]
        return self._campaign(injections, len(injections) * self.realisations, "prior")
