"""Campaigns whose noise is unknown, so that each realisation is marginalised or sampled anew."""
