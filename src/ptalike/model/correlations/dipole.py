"""The cosine of the angle, as from an error in the solar system's ephemeris."""

import numpy as np

from ptalike.model.correlation import CorrelationFunction

CORRELATION = CorrelationFunction.of_angle(np.cos)
