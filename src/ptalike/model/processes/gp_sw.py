"""Changes in the solar wind's density at 1 AU, in electrons per cm³."""

from ptalike.constants import FloatArray
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.model.dispersion import solar_wind_delays
from ptalike.model.priors import Uniform

# Those of the Parkes array's third release.
PRIORS = Uniform(-10, 1), Uniform(-4, 4)


def weights(pulsar: Pulsar, noise: PowerLawNoise) -> FloatArray:
    return solar_wind_delays(pulsar, noise.name)
