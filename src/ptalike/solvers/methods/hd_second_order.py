"""ln L to second order in the correlations."""

from ptalike.solvers.expansion import ExpansionSolver


class SecondOrder(ExpansionSolver):
    order = 2


SOLVER = SecondOrder
