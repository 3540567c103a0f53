"""The bias of a fit on harmonics to a continuous spectrum, beside a dense calculation of it.

    PYTHONPATH=tests python benchmarks/leakage.py

The dense calculation has its own realisations, so the two agree only within their errors.
"""

import warnings

import numpy as np
from measuring import report
from small_run import sized
from studies.dense_leakage import dense_bias, study_bias

import ptalike

ARRAY = {"n_pulsars": sized(8, 2), "years": 10, "toas_per_year": sized(8, 3)}
TRUTH = {"amplitude": 1e-14, "gamma": 13 / 3}
GRID = {"log10_amplitude": (-14.6, -13.4, sized(121, 11)), "gamma": (2.5, 6, sized(71, 5))}
STEEP = {"amplitude": 1e-14, "gamma": 6}
STEEP_GRID = GRID | {"gamma": (4.5, 7, sized(51, 5))}
REALISATIONS = sized(2000, 5)


def bias_of(array, inject, grid=GRID, **fit):
    settings = {"grid": grid, "models": ["hd"], "realisations": REALISATIONS}
    return study_bias(ptalike.calibrate(array, inject=inject, **settings, **fit))


def text(bias, error):
    return "log10 A {:+.4f} ± {:.4f}, gamma {:+.3f} ± {:.3f}".format(*np.ravel([bias, error], "F"))


def leakage(array, harmonics, truth=TRUTH, grid=GRID):
    found = bias_of(array, truth | {"continuous": True}, grid, harmonics=harmonics)
    dense = dense_bias(array, harmonics, truth, grid, REALISATIONS, seed=harmonics)
    label = f"continuous with gamma {truth['gamma']:.3g}, on {harmonics} harmonics"
    return label, text(*found), text(*dense)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    array = ptalike.simulate_array(**ARRAY)
    rows = [leakage(array, harmonics) for harmonics in sized((5, 10, 30), (5,))]
    rows.append(leakage(array, 10, STEEP, STEEP_GRID))
    rows.append(("continuous, fitted so", text(*bias_of(array, TRUTH)), ""))
    for label, own in ("continuous", {"continuous": True}), ("10 harmonics", {"harmonics": 10}):
        rows.append((f"from the prior, both {label}", text(*bias_of(array, own, **own)), "none"))
    report(rows)
