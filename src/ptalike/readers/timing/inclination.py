"""A new inclination for an orbit whose fit stopped at SINI = 1."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, optimize

from ptalike.constants import FloatArray
from ptalike.readers.timing.par_file import Par
from ptalike.readers.timing.terms import Terms

COSINE_RANGE = (0.0, 0.9)
COSINE_TOLERANCE = 1e-3


def refit_edge_on_orbit(
    par: Par, evaluate: Callable[[], tuple[FloatArray, Terms]], errors: FloatArray
) -> None:
    """Move a fitted SINI of 1 to its least-squares value. `evaluate` gives residuals and terms.

    tempo2 stops a fit that overshoots at 1. The Shapiro delay is singular there, so a design
    matrix cannot describe the way back to the true value.
    """
    sine = par.get("SINI") if par.has("BINARY") and par.peek("SINI") != "KIN" else None
    if sine and par.tempo2 and sine.number() > 1:
        par.set("SINI", 1)
        par.notes.append("SINI is above 1, and is set to 1, as in tempo2")
    if not (sine and sine.is_fitted and par.number("SINI") == 1):
        return
    notes = list(par.notes)
    terms = evaluate()[1]
    linear = terms.design(c for c in terms.columns if c.name not in ("SINI", "M2"))
    linear = linear[:, linear.any(axis=0)] / errors[:, None]
    fitted = linalg.orth(linear / np.linalg.norm(linear, axis=0))

    def unfitted(values: FloatArray) -> FloatArray:
        return values / errors - fitted @ (fitted.T @ (values / errors))

    def chi_squared(cosine: float) -> float:
        par.set("SINI", np.sqrt(1 - cosine**2))
        residuals, terms = evaluate()
        left = unfitted(residuals)
        # M2's is the one other column that changes shape with the inclination.
        for column in terms.design(c for c in terms.columns if c.name == "M2").T:
            mass = unfitted(column)
            left -= mass * (mass @ left) / (mass @ mass)
        return float(left @ left)

    best = optimize.minimize_scalar(
        chi_squared, bounds=COSINE_RANGE, options={"xatol": COSINE_TOLERANCE}
    )
    value = np.sqrt(1 - best.x**2)
    par.set("SINI", value)
    par.notes[:] = notes
    par.notes.append(f"its fitted SINI stood at the bound of 1, and is fitted again to {value:.9g}")
