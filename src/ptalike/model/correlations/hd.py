"""Hellings-Downs: an isotropic background of gravitational waves."""

from ptalike.model.correlation import CorrelationFunction, hellings_downs

CORRELATION = CorrelationFunction.of_angle(hellings_downs)
