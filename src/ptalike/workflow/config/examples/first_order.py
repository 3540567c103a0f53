"""The likelihood of Ellis, Siemens and van Haasteren (2013), as a method of your own."""

import numpy as np


def first_order(information, projections, variances, correlation):
    """The uncorrelated ln L, plus the term of first order in the correlations."""
    root = np.sqrt(variances)
    alone = np.eye(len(root)) + root[:, None] * information * root  # I + K, for each pulsar
    x = np.linalg.solve(alone, (root * projections).transpose(1, 2, 0))
    quadratic = np.einsum("npc,pcn->n", root * projections, x)
    mixed = np.tensordot(correlation - np.eye(len(x)), x, 1)  # Γx
    return (quadratic - np.linalg.slogdet(alone)[1].sum() + (x * mixed).sum(axis=(0, 1))) / 2
