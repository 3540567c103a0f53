"""One spectrum for all pulsars, with no correlation between them."""

import numpy as np

from ptalike.model.correlation import CorrelationFunction

CORRELATION = CorrelationFunction.of_angle(np.zeros_like)
