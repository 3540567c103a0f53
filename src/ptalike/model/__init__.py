"""Priors, spectra, bases, correlations and signals, and the model that holds them."""
