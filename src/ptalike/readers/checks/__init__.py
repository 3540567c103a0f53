"""Checks of each pulsar's residuals against the noise model that it was given."""
