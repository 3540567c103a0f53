"""Pulsars, their noise and their timing models, simulated or real."""
