"""A new inclination for an orbit whose fit stopped at SINI = 1."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize

from ptalike.constants import FloatArray

COSINE_RANGE = (0.0, 0.9)
COSINE_TOLERANCE = 1e-3


def refit_edge_on_orbit(
    model: Any,
    table: Any,
    residuals: Callable[[], FloatArray],
    errors: FloatArray,
    notes: list[str],
) -> None:
    """Move a fitted SINI of 1 to its least-squares value.

    tempo2 stops a fit that overshoots at 1. The Shapiro delay is singular there, so a design
    matrix cannot describe the way back to the true value.
    """
    if "SINI" not in model.free_params or model.SINI.value != 1:
        return
    design, names = model.designmatrix(table)[:2]
    linear = design[:, [name not in ("SINI", "M2") for name in names]] / errors[:, None]
    linear = linear[:, linear.any(axis=0)]
    fitted = linalg.orth(linear / np.linalg.norm(linear, axis=0))

    def unfitted(values: FloatArray) -> FloatArray:
        return values / errors - fitted @ (fitted.T @ (values / errors))

    def chi_squared(cosine: float) -> float:
        model.SINI.value = np.sqrt(1 - cosine**2)
        left = unfitted(residuals())
        if "M2" in names:  # the one other column that changes shape with the inclination
            mass = unfitted(np.asarray(model.d_delay_d_param(table, "M2").value, dtype=float))
            left -= mass * (mass @ left) / (mass @ mass)
        return float(left @ left)

    best = optimize.minimize_scalar(
        chi_squared, bounds=COSINE_RANGE, options={"xatol": COSINE_TOLERANCE}
    )
    model.SINI.value = np.sqrt(1 - best.x**2)
    notes.append(
        f"its fitted SINI stood at the bound of 1, and is fitted again to {model.SINI.value:.9g}"
    )
