"""Settings for fitting each pulsar's noise."""

from typing import Annotated

from ptalike.config.base import Count
from ptalike.config.grid import Range, within
from ptalike.config.marginalise import RedNoiseRanges


class NoiseFitSettings(RedNoiseRanges):
    efac: Annotated[Range, within(1e-3, 1e3)] = (0.1, 10.0)
    """`[low, high]` for each backend's EFAC. Equal ends fix it."""
    equad: bool = True
    """Fit an EQUAD, in tempo2's convention, for each backend whose TOA errors differ."""
    ecorr: bool = True
    """Fit an ECORR for each backend that has epochs of several TOAs."""
    other_terms: bool = True
    """Fit the pulsars' other processes and their delays too. Otherwise they are held as given."""
    max_iterations: Count = 100
    """The most steps to take for one pulsar. A fit that needs more gives a warning."""


class ArrayFitSettings(NoiseFitSettings):
    """For a fit that an analysis then uses, in which the processes that were given stay."""

    other_terms: bool = False
    """Fit the pulsars' other processes and their delays too, as `fit-noise` does by default."""
