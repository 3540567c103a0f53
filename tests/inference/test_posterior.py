"""Inference on Gaussian likelihoods, whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from ptalike.config.grid import GridSettings
from ptalike.inference.calibration import Proportion, edf, ks_bound, ks_distance
from ptalike.inference.grids.checks import offset_to_nearest, pressed_edges, unresolved_axes
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior

GRID = Grid(GridSettings(log10_amplitude=(-16, -13, 301), gamma=(1, 7, 301)))


def gaussian(log10_amplitude=-14.5, width=0.2):
    offsets = ((GRID.axis - log10_amplitude) / width) ** 2 + ((GRID.gammas[:, None] - 4) / 0.4) ** 2
    return Posterior(GRID, 700 - offsets / 2)


def test_evidence_maximum_and_moments():
    posterior = gaussian()
    assert posterior.ln_bayes_factor == pytest.approx(700 + np.log(2 * np.pi * 0.08 / 18), abs=1e-6)
    assert (np.log10(posterior.maximum[0]), posterior.maximum[1]) == pytest.approx((-14.5, 4))
    assert posterior.moments(GRID.axis) == pytest.approx((-14.5, 0.2))


def test_credible_levels_follow_chi_squared():
    posterior = gaussian()
    level = posterior.credible_level(10**-14.3, 4.6)
    assert level == pytest.approx(stats.chi2(2).cdf(1 + 1.5**2), abs=2e-3)
    assert posterior.credible_levels()[GRID.nearest(10**-14.3, 4.6)] == pytest.approx(level)


def test_upper_limits_under_both_priors():
    posterior, quantile = gaussian(), 0.2 * stats.norm.ppf(0.95)
    assert np.log10(posterior.upper_limit(0.95)) == pytest.approx(-14.5 + quantile, abs=1e-3)
    # A prior uniform in A moves a log-normal by its variance.
    shifted = -14.5 + quantile + 0.2**2 * np.log(10)
    assert np.log10(posterior.upper_limit(0.95, False)) == pytest.approx(shifted, abs=1e-3)


def test_a_flat_likelihood_returns_the_prior():
    grid = Grid(GridSettings(amplitude=(1e-15, 1e-14, 200), gamma=(4, 4, 1)))
    flat = Posterior(grid, np.zeros(grid.shape))
    assert flat.ln_bayes_factor == pytest.approx(0)
    assert flat.upper_limit(0.9) / 1e-15 == pytest.approx(9.1)
    assert flat.upper_limit(0.5, True) / 1e-15 == pytest.approx(10**0.5, rel=1e-3)


def test_edges_and_narrow_posteriors_are_noticed():
    assert (pressed_edges(gaussian()), unresolved_axes(gaussian())) == ([], [])
    assert pressed_edges(gaussian(-13.2)) == ["upper amplitude"]
    assert unresolved_axes(gaussian(width=0.004)) == ["amplitude"]


def test_the_offset_to_the_nearest_point_is_measured_across_a_slanting_ridge():
    covariance = np.array([[0.1**2, -0.99 * 0.1 * 0.3], [-0.99 * 0.1 * 0.3, 0.3**2]])
    points = np.dstack(np.meshgrid(GRID.axis, GRID.gammas))
    posterior = Posterior(GRID, stats.multivariate_normal([-14.5, 4], covariance).logpdf(points))
    for step in np.array([[0.004, 0.009], [0.003, -0.009], [0, 0]]):
        found = offset_to_nearest(posterior, 10 ** (-14.5 + step[0]), 4 + step[1])
        expected = np.sqrt(step @ np.linalg.solve(covariance, step))
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-9)
    assert offset_to_nearest(posterior, 0.0, 9.0) == pytest.approx(0, abs=1e-9)


def test_the_edf_and_ks_distance_match_scipy():
    sample, levels = np.random.default_rng(0).beta(2, 3, 200), np.linspace(0, 1, 11)
    assert ks_distance(sample) == pytest.approx(stats.kstest(sample, "uniform").statistic)
    assert edf(sample, levels) == pytest.approx(stats.ecdf(sample).cdf.evaluate(levels))
    assert stats.kstwo(1000).sf(ks_bound(1000)) == pytest.approx(0.01, abs=1e-3)


@pytest.mark.parametrize("count", [0, 3, 50])
def test_proportions_have_clopper_pearson_limits(count):
    interval = stats.binomtest(count, 50).proportion_ci(0.9)
    proportion = Proportion(count, 50)
    assert (proportion.lower(0.95), proportion.upper(0.95)) == pytest.approx(tuple(interval))
