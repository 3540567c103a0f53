"""Posteriors, evidence, limits and calibration statistics from likelihood grids."""
