"""Methods and statistics as a user would write them."""

import runpy
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "config" / "examples"
first_order = runpy.run_path(str(EXAMPLES / "first_order.py"))["first_order"]
strongest_modes = runpy.run_path(str(EXAMPLES / "strongest_modes.py"))["strongest_modes"]


def my_snr(information, projections, variances, correlation):
    root = np.sqrt(variances)
    signal = root[:, None] * information * root
    alone = np.eye(len(root)) + signal
    x = np.linalg.solve(alone, (root * projections).transpose(1, 2, 0))
    response, cross = np.linalg.solve(alone, signal), correlation - np.eye(len(x))
    variance = np.einsum("pq,pij,qji->", cross**2, response, response) / 2
    return np.einsum("pq,pcn,qcn->n", cross, x, x) / 2 / np.sqrt(variance)
