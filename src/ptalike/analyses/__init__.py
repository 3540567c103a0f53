"""Whole analyses: settings and an array go in, a labelled dataset comes out."""
