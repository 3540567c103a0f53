import warnings

import numpy as np
import pytest

from ptalike.config.grid import GridSettings
from ptalike.constants import YEAR
from ptalike.inference.grids.grid import Grid
from ptalike.inference.marginal.smoothing import WeightSmoother
from ptalike.inference.marginal.surface import Background
from ptalike.inference.marginal.weights import Weights
from ptalike.model.bases import harmonic_basis


@pytest.mark.parametrize("shape", [0.2, 0.6, 1.5])
def test_tail_shape_is_near_the_truth(shape):
    with warnings.catch_warnings(action="ignore"):
        ln_values = shape * np.random.default_rng(0).standard_exponential(20_000)  # Pareto weights
    weights = Weights(ln_values)
    assert weights.tail_shape == pytest.approx(shape, abs=3 * (1 + shape) / 425**0.5)
    assert weights.reliable == (shape < 1)


def test_quoted_error_is_the_scatter_of_the_estimate():
    runs = [Weights(row) for row in np.random.default_rng(0).normal(500, 1, (400, 2000))]
    estimates = [weights.ln_mean for weights in runs]
    assert np.mean(estimates) == pytest.approx(500.5, abs=0.005)
    assert np.mean([w.ln_mean_error for w in runs]) == pytest.approx(np.std(estimates), rel=0.12)
    assert np.mean([w.efficiency for w in runs]) == pytest.approx(np.exp(-1), rel=0.05)


def test_equal_weights_are_ideal_and_one_weight_is_useless():
    equal, lone = Weights(np.full(300, 7.0)), Weights(np.append(0.0, np.full(299, -2000.0)))
    assert equal.reliable and equal.tail_shape == -np.inf
    assert not lone.reliable and lone.tail_shape == np.inf


def test_resampling_keeps_each_share():
    chosen = Weights(np.log([0.5, 1e-9, 0.2, 0.3])).resample(100, np.random.default_rng(0))
    assert np.bincount(chosen).tolist() == [50, 0, 20, 30]


def test_smoother_finds_the_mean_weight_and_not_the_mean_logarithm():
    grid = Grid(GridSettings(log10_amplitude=(-15, -13, 41), gamma=(2, 6, 21)))
    smoother = WeightSmoother(Background(grid, harmonic_basis(5, 5 * YEAR)))
    truth = 30 * np.sin(2 * grid.axis) + (grid.gammas[:, None] - 4) ** 2
    rng = np.random.default_rng(0)
    points = rng.integers(truth.size, size=20_000)
    scatter = 0.2 + points % 41 / 40
    ln_weights = truth.ravel()[points] + scatter * rng.standard_normal(points.size) - scatter**2 / 2
    errors = smoother.ln_mean(points, ln_weights) - truth
    assert np.sqrt(np.mean(errors**2)) < 0.1  # the mean logarithm is off by up to 0.72
