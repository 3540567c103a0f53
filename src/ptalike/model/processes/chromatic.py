"""Noise that scales as (1400 MHz / ν)^index: red noise has index 0, and DM noise index 2."""

from ptalike.constants import FloatArray
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.model.dispersion import wavelength_ratios


def weights(pulsar: Pulsar, noise: PowerLawNoise) -> FloatArray:
    index = noise.chromatic_index
    return wavelength_ratios(pulsar, noise.name, needed=index != 0) ** index
