"""A circular binary with its pulsar terms, whose phases follow from the pulsars' distances."""

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.model.common_delays import binary_earth_term
from ptalike.model.delays import DelayFunction
from ptalike.model.priors import Uniform

PRIORS = binary_earth_term.PRIORS | {
    "log10_chirp_mass_solar": Uniform(7, 10),
    "distance_kpc": Uniform(0.1, 5),
}


def residuals(times: FloatArray, pulsar: Pulsar, *parameters: float) -> FloatArray:
    *source, log10_chirp_mass, distance_kpc = parameters
    return binary_earth_term.residuals(times, pulsar, *source, 10**log10_chirp_mass, distance_kpc)


DELAY = DelayFunction(residuals, PRIORS, per_pulsar=("distance_kpc",))
