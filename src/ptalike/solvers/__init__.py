"""The likelihood: compression, one point, every amplitude at once, and the dense reference."""
