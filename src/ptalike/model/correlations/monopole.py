"""The same signal in every pulsar, as from a clock error."""

import numpy as np

from ptalike.model.correlation import CorrelationFunction

CORRELATION = CorrelationFunction.of_angle(np.ones_like)
