"""Continuous waves: the Earth term on a grid, or with pulsar terms by sampling."""
