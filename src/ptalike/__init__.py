"""Fast exact likelihoods for the gravitational-wave background in pulsar timing arrays."""
