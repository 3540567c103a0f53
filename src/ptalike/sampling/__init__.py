"""A likelihood for any sampler, and the fit of each pulsar's noise."""
