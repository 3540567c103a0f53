"""The fit of each pulsar's white and red noise."""
