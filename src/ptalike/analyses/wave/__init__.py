"""A continuous wave beside the background."""
