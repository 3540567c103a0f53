import numpy as np
import pytest
from direct import at_gamma
from toy_arrays import CONTINUOUS, HARMONICS, uneven_array

import ptalike
from ptalike.config.grid import GridSettings
from ptalike.config.models import MODELS
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.nodes import dense_grids
from ptalike.inference.grids.refinement import refine
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import make_solver

LINEAR = {"amplitude": (0, 2e-14, 40), "gamma": (1, 7, 100)}
LOGARITHMIC = {"log10_amplitude": (-18, -12.5, 40), "gamma": (0, 7, 100)}


def worst_error(projected, label, grid, realisations):
    model, data = make_solver(label, projected), projected.data
    _, values, estimate, nodes = next(
        dense_grids(refine(projected, model, grid, data[None], realisations))
    )
    direct = np.array(
        [at_gamma(label, projected, g, grid.amplitudes)(data[:, None])[:, 0] for g in grid.gammas]
    )
    return np.abs(values - direct)[direct >= direct.max() - 20].max(), estimate, nodes


@pytest.mark.parametrize("label", [label for label in MODELS if label != "hd_dense"])
@pytest.mark.parametrize("axes", [LINEAR, LOGARITHMIC], ids=["linear", "logarithmic"])
def test_every_model_is_within_its_estimate(label, axes):
    projected = project_array(uneven_array(amplitude=5e-15), HARMONICS)
    error, estimate, nodes = worst_error(projected, label, Grid(GridSettings(**axes)), None)
    assert error <= estimate <= 0.01
    assert nodes < 50


@pytest.mark.parametrize("seed", range(8))
def test_random_arrays_are_within_tolerance(seed):
    rng = np.random.default_rng(seed)
    bases, tolerance = (HARMONICS, CONTINUOUS)[seed % 4 == 0], 10 ** rng.uniform(-4, -1)
    inject = {"amplitude": 10 ** rng.uniform(-16, -13), "gamma": rng.uniform(2, 6)}
    projected = project_array(uneven_array(bases, seed=seed, inject=inject), bases)
    grid = Grid(GridSettings(**LOGARITHMIC, tolerance=tolerance))
    error, estimate, _ = worst_error(projected, "hd", grid, range(1) if seed % 2 else None)
    assert max(error, estimate) <= tolerance


def test_a_grid_that_misses_its_tolerance_says_so():
    grid = {**LINEAR, "tolerance": 1e-7, "max_nodes": 7}
    with pytest.warns(ptalike.PtalikeWarning, match="above the tolerance"):
        result = ptalike.search(uneven_array(amplitude=1e-14), harmonics=6, grid=grid)
    assert not result["converged"].any()
    assert (result["interpolation_error"] > 1e-7).all()
