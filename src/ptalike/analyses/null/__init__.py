"""Null distributions."""
