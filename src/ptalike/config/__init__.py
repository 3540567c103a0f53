"""Typed settings, shared by the workflow, the command line and Python."""
