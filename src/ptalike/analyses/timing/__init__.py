"""The likelihoods' cost against the number of pulsars."""
