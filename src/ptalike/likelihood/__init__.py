"""Likelihood ratios at one spectral index, for every amplitude and realisation."""
