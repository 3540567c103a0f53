"""Realisations of noise and a background, at the TOAs or in the compressed space."""
