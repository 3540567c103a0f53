"""The calculations that are timed, each with its set-up done."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.user_code import function_in_file, function_name
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.sampler.chain import WARM_UP, Chain
from ptalike.inference.sampler.target import Target
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import make_solver
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.density import ModelDensity
from ptalike.solvers.modes import power_law_modes

GAMMA = 13 / 3
ROW = np.linspace(1e-16, 1e-14, 100)
TOLERANCE = 0.05
SWEEPS = 10
# The highest power of the number of pulsars in each method's count of operations: 3 where it
# factorises a matrix between pulsars, and 2 where it only sums over pairs.
HIGHEST_POWER: dict[str, int] = {
    "dense_full": 3,
    "dense_first_order": 2,
    "fast_exact": 3,
    "fast_first_order": 2,
    "point_exact": 3,
    "point_tolerance": 3,
    "sampler_sweep": 2,
}


def prepared(
    method: str | Path, array: PulsarArray, bases: BasisSettings, amplitude: float, seed: int
) -> tuple[Callable[[], object], int]:
    """The work, and the number of grid points or sweeps that share its cost."""
    amplitude = amplitude or ROW[9]
    if function_in_file(method):
        # It shares no work between points, but its inputs are made once for a whole grid.
        projected = project_array(array, bases)
        solver = make_solver(function_name(method), projected, methods=[method])
        evaluate_own = solver.along_amplitudes(
            power_law_modes(projected, GAMMA), np.array([amplitude])
        )
        return lambda: evaluate_own(projected.data[:, None]), 1
    if method in ("fast_exact", "fast_first_order"):
        projected = project_array(array, bases)
        solver = make_solver("hd" if method == "fast_exact" else "hd_first_order", projected)
        data, scan = projected.data[:, None], solver.along_amplitudes
        return lambda: scan(power_law_modes(projected, GAMMA), ROW)(data), ROW.size
    if method == "sampler_sweep":
        chain = Chain(Target(build_model(array, bases, free="red")), seed, "hd", 0)
        chain.advance(WARM_UP + 1)
        return lambda: chain.advance(SWEEPS), SWEEPS
    model = build_model(array, bases)
    if method in ("point_exact", "point_tolerance"):
        density = ModelDensity(model, TOLERANCE if method == "point_tolerance" else 0.0)
        return lambda: density.value(power_law_values(amplitude, GAMMA)), 1
    dense = DenseLikelihood(model, power_law_values(1.0, GAMMA))
    evaluate = dense.full if method == "dense_full" else dense.first_order
    return lambda: evaluate(amplitude), 1
