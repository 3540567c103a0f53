"""Delays that all pulsars share. Each file gives a `DELAY`, under the file's name."""
