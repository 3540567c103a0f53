"""Whitening, removal of the timing model and compression of each pulsar."""
