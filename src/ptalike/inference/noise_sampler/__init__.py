"""The posterior of one pulsar's whole noise, by blocked Gibbs sampling."""
