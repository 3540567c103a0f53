"""Settings for a search of an array's own residuals."""

from typing import Annotated

from pydantic import Field

from ptalike.config.base import Count, Settings
from ptalike.config.models import ModelSettings
from ptalike.config.simulation import Amplitude, Gamma

# For the covariance between pairs, which grows as their fourth power: at the limit it takes 1.5 GB.
MOST_PULSARS = 120


class SpectrumPoint(Settings):
    amplitude: Amplitude
    """The strain amplitude A at 1/yr."""
    gamma: Gamma = 13 / 3
    """The spectral index γ of the residuals' power."""


class SearchSettings(ModelSettings):
    statistic_at: SpectrumPoint | None = None
    """The common noise that weights the optimal statistic. Default: the `uncorrelated` maximum."""
    angle_bins: Annotated[Count, Field(le=1000)] = 10
    """Bins of pulsar pairs, of equal count, for the correlation against angle."""
