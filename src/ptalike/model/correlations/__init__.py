"""Correlations between pulsars. Each file gives a `CORRELATION`, under the file's name."""
