"""The calculations that are timed, each with its set-up done."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.user_code import function_in_file
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.sampler.chain import WARM_UP, Chain
from ptalike.inference.sampler.target import Target
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import CompressedArray, project_array
from ptalike.solvers.choice import make_solver
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.density import ModelDensity
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.user_inputs import UserInputs, load_array_function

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
        return _one_call(method, project_array(array, bases), amplitude), 1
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


def _one_call(
    method: str | Path, projected: CompressedArray, amplitude: float
) -> Callable[[], object]:
    """A user's function alone. Its inputs are not timed, since a whole grid shares them."""
    function, inputs = load_array_function(method, "method"), UserInputs.of(projected)
    data, variances = (
        projected.data[:, None],
        amplitude**2 * unit_variances(projected.fourier, GAMMA),
    )
    inputs.evaluate(function, data, variances[None], [{"A": amplitude, "gamma": GAMMA}])
    return partial(function, **inputs.arguments(inputs.projections(data), variances))
