"""Errors in the solar system's ephemeris, to inject. Parameters that are not given are zero."""

import numpy as np

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.model.delays import DelayFunction
from ptalike.model.ephemeris import WIDTHS, unit_delays


def delays(times: FloatArray, pulsar: Pulsar, *errors: float) -> FloatArray:
    return unit_delays(pulsar) @ np.array(errors)


DELAY = DelayFunction(delays, dict.fromkeys(WIDTHS, 0.0))
