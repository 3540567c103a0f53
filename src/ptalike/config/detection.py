"""Settings for tests of the correlations: null distributions and detection curves."""

from typing import Self

from pydantic import model_validator

from ptalike.config.base import Count, Probability, Rising
from ptalike.config.grid import GridSettings
from ptalike.config.injection import Amplitude, Gamma, Injection, SpectrumPoint
from ptalike.config.scoring import (
    DETECTION_MODELS,
    Scoring,
    StatisticSettings,
    TrueNoise,
    TrueNoiseSettings,
)
from ptalike.config.search import SearchSettings
from ptalike.config.study import Campaign, Realisations


class _CorrelationTest(StatisticSettings, TrueNoiseSettings):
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
                statistics=self.statistics,
                marginalise_red_noise=self.marginalise_red_noise,
            ),
            true_noise=(self.true_noise or true_noise) if self.marginalise_red_noise else "given",
            realisations=realisations,
            batch_size=self.batch_size,
            is_test=True,
        )


class Observation(StatisticSettings, SearchSettings):
    """The search of the real data that a null's realisations are held against."""


class NullSettings(_CorrelationTest):
    realisations: Realisations = 10_000
    """Data sets with common noise but no correlations."""
    common_noise: SpectrumPoint | None = None
    """Their common noise. Default: the data's own `uncorrelated` maximum."""

    def observation(self) -> Observation:
        return Observation(grid=self.grid, models=DETECTION_MODELS, statistics=self.statistics)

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
