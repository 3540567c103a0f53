"""Noise dictionaries: their files, their keys, and how they are laid over a pulsar."""
