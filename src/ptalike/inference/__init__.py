"""Grids, quadrature, reweighting and optimisation, all on the solvers."""
