"""Settings for a search of an array's own residuals."""

from typing import Annotated

from pydantic import Field

from ptalike.config.base import Count
from ptalike.config.injection import SpectrumPoint
from ptalike.config.models import ModelSettings

# For the covariance between pairs, which grows as their fourth power: at the limit it takes 1.5 GB.
MOST_PULSARS = 120


class SearchSettings(ModelSettings):
    statistic_at: SpectrumPoint | None = None
    """The common noise that weights the optimal statistic. Default: the `uncorrelated` maximum."""
    angle_bins: Annotated[Count, Field(le=1000)] = 10
    """Bins of pulsar pairs, of equal count, for the correlation against angle."""
