"""Settings for a study, and the campaign of injections that any simulation runs."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Count, Settings
from ptalike.config.grid import GridSettings
from ptalike.config.injection import Injection
from ptalike.config.models import CORRELATIONS, ModelLabels
from ptalike.config.scoring import Scoring, TrueNoise, TrueNoiseSettings

Domain = Literal["toas", "compressed"]
Realisations = Annotated[Count, Field(le=100_000_000)]
RED = "red_noise"
COMMON_KEYS = {"amplitude", "gamma", "prior", "spectrum", "truth", "plus", "binaries", "signals"}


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

    @property
    def draws_from_prior(self) -> bool:
        """Whether all that the fit leaves free has its truth drawn from the fit's prior."""
        noise_is_drawn = self.true_noise == "prior" or not self.scoring.refits
        return noise_is_drawn and all(injection.prior for injection in self.injections)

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
    """An injection that names no common signal has a background from the prior."""
    is_open = isinstance(inject, dict) and COMMON_KEYS.isdisjoint(Injection.known_keys(inject))
    return {**inject, "prior": True} if is_open else inject


class StudySettings(Scoring, TrueNoiseSettings):
    inject: Annotated[Injection, BeforeValidator(_prior_unless_given)] = Injection(prior=True)
    """The truth: `{amplitude: A, gamma: γ}`, or `prior`. It is `prior` too if only faults, noise,
    frequencies or a correlation are given."""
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
        if not (self.inject.prior or self.inject.reference or self.sample):
            raise ValueError("inject.truth: give the power law against which the fits are judged")
        if self.inject.needs_toas and self.domain == "compressed":
            raise ValueError(f"inject.{self.inject.keys_at_toas[0]} needs domain: toas")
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
        if self.grid != GridSettings():
            raise ValueError("sample: has its priors under sample.priors, so give no grid")
        if self.true_noise == "posterior":
            raise ValueError("true_noise: with sample, choose prior or given")
        self.sample_settings()
        return self

    def for_array(self, is_simulated: bool) -> Self:
        return (
            self.model_copy(update={"domain": "toas"}) if is_simulated and not self.domain else self
        )

    def campaign(self) -> Campaign:
        is_drawn = self.refits and not any(RED in key for key in self.inject.noise)
        return Campaign(
            injections=(self.inject,),
            domain=self.domain or ("toas" if self.inject.needs_toas else "compressed"),
            true_noise=self.true_noise or ("prior" if is_drawn else "given"),
            scoring=self.as_a(Scoring),
            realisations=self.realisations,
            batch_size=self.batch_size,
        )
