"""Settings for sampling each pulsar's whole noise."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Number, Positive, Settings
from ptalike.config.bases import Harmonics
from ptalike.config.processes import Names
from ptalike.config.sample import Range


class NoiseSampling(Settings):
    priors: dict[str, Range] = Field(default_factory=dict)
    """Uniform priors, as for `samples`. A name with * changes only white noise that the pulsar has,
    and a full name also adds it."""
    normal_priors: dict[str, tuple[Number, Positive]] = Field(default_factory=dict)
    """Normal priors, each a name, a mean and a standard deviation."""
    hold: Names = ()
    """Hold these terms or parameters at the dictionary's values, such as `*_dm_gp` or
    `*_white_noise`."""
    effective_samples: Annotated[Count, Field(ge=20, le=10**5)] = 200
    """Sample until every parameter has this effective size. As many draws are kept for array
    analyses."""
    chains: Annotated[Count, Field(le=100)] = 2
    """Chains for each pulsar, from dispersed starts."""
    max_sweeps: Annotated[Count, Field(ge=250)] = 10_000
    """The budget of each chain. A pulsar that has spent it is marked as not converged."""
    outliers: bool = False
    """Also sample a mixture model, which gives each TOA's probability of being an outlier."""
    bayes_factors: bool = False
    """Give a Bayes factor for each term and each candidate. Each costs as much as the sampling."""
    choose_model: bool = False
    """Also keep each change that its Bayes factor favours. The draws are then of that model."""
    candidates: Names = ("dm_gp", "chrom_gp", "gp_sw", "band_noise_low")
    """Terms to try where a pulsar lacks them. Others are `red_noise`, `hf_noise`, `band_noise_mid`,
    `band_noise_high`, `group_noise_GROUP`, `n_earth` and `dm1yr`."""
    try_harmonics: tuple[Harmonics, ...] = ()
    """Counts of harmonics to compare, for each power law that is on all TOAs."""
    ln_threshold: Number = 1.0
    """A term or a count is chosen only if its ln Bayes factor is above this."""

    @property
    def compares(self) -> bool:
        return self.bayes_factors or self.choose_model or bool(self.try_harmonics)

    @model_validator(mode="after")
    def _one_prior_each(self) -> Self:
        if twice := self.priors.keys() & self.normal_priors.keys():
            raise ValueError(f"{min(twice)} has both a uniform and a normal prior")
        return self
