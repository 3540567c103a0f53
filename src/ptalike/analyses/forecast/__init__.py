"""Bayes factors against observing span."""
