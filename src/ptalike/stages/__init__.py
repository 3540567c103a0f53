"""Stages: how the work of an analysis is declared, split, run and resumed."""
