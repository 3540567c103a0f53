"""A circular binary's Earth term alone."""

import numpy as np

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.model.binary import binary_residuals
from ptalike.model.delays import DelayFunction
from ptalike.model.priors import Uniform

# In the order of the arguments of `binary_residuals`. Angles are in radians.
PRIORS = {
    "log10_strain": Uniform(-18, -11),
    "log10_frequency_hz": Uniform(-9, -7),
    "ra": Uniform(0, 2 * np.pi),
    "sin_dec": Uniform(-1, 1),
    "cos_inclination": Uniform(-1, 1),
    "polarisation": Uniform(0, np.pi),
    "phase": Uniform(0, 2 * np.pi),
}


def residuals(
    times: FloatArray, pulsar: Pulsar, log10_strain: float, log10_frequency_hz: float, *rest: float
) -> FloatArray:
    return binary_residuals(times, pulsar.position, 10**log10_strain, 10**log10_frequency_hz, *rest)


DELAY = DelayFunction(residuals, PRIORS)
