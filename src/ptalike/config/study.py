"""Settings for injections into an array: studies, null distributions and detection curves."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Count, Natural, Number, Probability, Rising, Settings
from ptalike.config.grid import GridSettings
from ptalike.config.injection import Amplitude, Gamma, Injection
from ptalike.config.models import CORRELATIONS, ModelLabels, ModelSettings
from ptalike.config.search import SearchSettings, SpectrumPoint

Domain = Literal["toas", "compressed"]
Realisations = Annotated[Count, Field(le=100_000_000)]
DETECTION_MODELS = ("hd", "uncorrelated")


class Scoring(ModelSettings):
    """What is computed for each realisation."""

    optimal_statistic: bool = False
    """Also compute the optimal statistic, weighted at each realisation's `uncorrelated` maximum."""
    keep_grids: Natural = 0
    """Store the whole grids of this many first realisations."""
    bayes_factor_threshold: Annotated[Number, Field(gt=1)] = 10.0
    """The Bayes factor that counts as a detection, or as a false alarm."""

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
        scoring = Scoring(grid=GridSettings.parse(ranges))
        return self.model_copy(update={"scoring": scoring, "realisations": 1, "batch_size": 1})

    def batches(self) -> list[range]:
        return [
            range(start, min(start + self.batch_size, self.realisations))
            for start in range(0, self.realisations, self.batch_size)
        ]


def _prior_unless_given(inject: Any) -> Any:
    only_correlation = isinstance(inject, dict) and inject.keys() == {"correlation"}
    return {**inject, "prior": True} if only_correlation else inject


class StudySettings(Scoring):
    inject: Annotated[Injection, BeforeValidator(_prior_unless_given)] = Injection(prior=True)
    """The truth: `{amplitude: A, gamma: γ}`, or `prior`."""
    realisations: Realisations = 1000
    """Data sets to simulate."""
    batch_size: Count = 2000
    """Realisations in a job. It changes no result."""
    domain: Domain | None = None
    """Simulate at the `toas` (the default for simulated arrays) or `compressed` (for data)."""
    models: ModelLabels = ("hd", "hd_first_order")
    """Any of `hd`, `hd_first_order`, `hd_second_order`, `uncorrelated`, `monopole`, `dipole`, and
    the names under `correlations`, which also join the default."""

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
            raise ValueError("inject.noise and inject.binaries need domain: toas")
        return self

    def campaign(self, default_domain: Domain = "compressed") -> Campaign:
        return Campaign(
            injections=(self.inject,),
            domain=self.domain or ("toas" if self.inject.needs_toas else default_domain),
            scoring=self.as_a(Scoring),
            realisations=self.realisations,
            batch_size=self.batch_size,
        )


class _CorrelationTest(Settings):
    grid: GridSettings = GridSettings()
    """The grid, whose axes are the prior of both models."""
    batch_size: Count = 10_000
    """Realisations in a job. It changes no result."""

    def _campaign(self, injections: list[Injection], realisations: int) -> Campaign:
        return Campaign(
            injections=tuple(injections),
            domain="compressed",
            scoring=Scoring(grid=self.grid, models=DETECTION_MODELS, optimal_statistic=True),
            realisations=realisations,
            batch_size=self.batch_size,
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
        campaign = self._campaign([], self.realisations)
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
        return self._campaign(injections, len(injections) * self.realisations)
