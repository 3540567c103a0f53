"""Figures. They draw datasets and compute nothing."""
