"""Readers of the files and objects in which astronomers keep pulsars and their noise."""
