"""Settings for how each simulated realisation is fitted, and what is kept of it."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import Natural, Number, Settings, switched
from ptalike.config.functions import Functions, by_name
from ptalike.config.marginalise import MarginaliseEach
from ptalike.config.models import ModelSettings, with_own_models
from ptalike.config.sample import SampleEach, SampleSettings

DETECTION_MODELS = ("hd", "uncorrelated")
TrueNoise = Literal["prior", "posterior", "given"]
STATISTICS = ("ln_bayes_factor", "optimal_statistic_snr")
REFIT_BATCH = 50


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
    """With `marginalise_red_noise` or `sample`: draw each realisation's red noise from the `prior`,
    or from the `posterior` of the array's own residuals, or use what is `given` in the array and in
    `inject.noise`. Default: `posterior` for a null, `given` beside `inject.noise`, else `prior`."""

    @model_validator(mode="after")
    def _noise_is_unknown(self) -> Self:
        if self.true_noise and not (self.marginalise_red_noise or getattr(self, "sample", None)):
            raise ValueError("true_noise: needs marginalise_red_noise, or in a study sample")
        return self


class StatisticSettings(Settings):
    statistics: Functions = ()
    """Your own detection statistics, each as `FILE.py:FUNCTION`, to go beside the built-in ones.
    Python also takes the function itself. A larger value must mean a stronger signal."""

    @model_validator(mode="after")
    def _names_are_free(self) -> Self:
        if taken := by_name(self.statistics).keys() & {*STATISTICS}:
            raise ValueError(f"statistics: {min(taken)!r} is built in; choose another name")
        return self


class Scoring(Marginalising, StatisticSettings, ModelSettings):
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

    def without_methods(self) -> "Scoring":
        models = tuple(label for label in self.models if label not in self.method_names)
        return self.model_copy(update={"models": models, "methods": ()})

    def for_method(self, name: str) -> "Scoring":
        """Only what that method's own scores depend on."""
        own = {"models": (name,), "methods": (by_name(self.methods)[name],)}
        unused = {"correlations": {}, "statistics": (), "optimal_statistic": False}
        return self.model_copy(update=own | unused)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for key in ("optimal_statistic", "statistics"):
            if getattr(self, key) and "uncorrelated" not in self.models:
                raise ValueError(f"{key} needs `uncorrelated` among the models")
        if self.sample and (self.methods or self.statistics):
            raise ValueError("sample: the sampler is always exact; give no methods or statistics")
        return self
