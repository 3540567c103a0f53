"""Noise that scales as (1400 MHz / ν)^index: red noise has index 0, and DM noise index 2."""

import numpy as np

from ptalike.constants import REFERENCE_RADIO_FREQUENCY_MHZ, FloatArray
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar


def weights(pulsar: Pulsar, noise: PowerLawNoise) -> FloatArray:
    # Timing packages write an infinite radio frequency as zero.
    radio = np.where(pulsar.radio_frequencies_mhz > 0, pulsar.radio_frequencies_mhz, np.inf)
    return (REFERENCE_RADIO_FREQUENCY_MHZ / radio) ** noise.chromatic_index
