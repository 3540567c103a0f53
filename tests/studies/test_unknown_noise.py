"""Campaigns whose noise is unknown, and the population prior."""

import numpy as np
import pytest
import xarray as xr
from figure_checks import assert_stands_alone
from marginal.dense_model import DenseModel
from marginal.small_arrays import GRID, PRIORS, SPECTRUM, simulated
from scipy import special, stats

import ptalike
from ptalike.analyses.studies.marginalised import MarginalisedFits
from ptalike.config.scoring import Scoring
from ptalike.model.correlation import correlation_matrix

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 3, "red_harmonics": 4}
SETTINGS = {"grid": GRID, "marginalise_red_noise": PRIORS, **BASES}


@pytest.fixture(scope="module")
def array():
    return simulated()


def test_a_realisation_gets_the_bayes_factors_of_a_whole_search(array):
    models = ["hd", "uncorrelated"]
    scoring = Scoring.parse({"grid": GRID, "marginalise_red_noise": PRIORS, "models": models})
    brief = MarginalisedFits(array, SPECTRUM, scoring, None).observe(0)
    whole = ptalike.search(array, **SETTINGS)
    allowed = 4 * brief["ln_bayes_factor_error"] + scoring.tolerance
    assert (abs(brief["ln_bayes_factor"] - whole["ln_bayes_factor"]) < allowed).all()


def test_truths_and_noise_from_the_prior_are_calibrated_in_any_batches(array):
    settings = SETTINGS | {"models": ["uncorrelated"]}
    inject = {"prior": True, "correlation": "uncorrelated"}
    study = ptalike.calibrate(array, inject=inject, realisations=150, **settings)
    assert study["ks_distance"] < study["ks_bound"]
    fewer = ptalike.calibrate(array, inject=inject, realisations=5, batch_size=2, **settings)
    np.testing.assert_allclose(fewer["ln_bayes_factor"], study["ln_bayes_factor"][:, :5], atol=1e-3)


def test_a_null_and_a_detection_curve_marginalise_too(array):
    null = ptalike.null_distribution(array, realisations=4, **SETTINGS)
    between = ptalike.search(array, **SETTINGS)["ln_bayes_factor_between"]
    expected = between.sel(model="hd", against="uncorrelated")
    assert null["observed"][0].item() == pytest.approx(expected.item(), abs=0.3)
    assert np.isfinite(null["null_samples"]).all()
    curve = ptalike.detection_probability(
        array, amplitudes=[2e-14], realisations=4, false_alarm_probability=0.25, **SETTINGS
    )
    assert np.isfinite(curve["threshold"]).all()


@pytest.mark.slow
def test_a_sampled_study_has_uniform_ranks(array):
    priors = {"gw_log10_A": (-14.5, -13.5), "*_red_noise_log10_A": (-16, -14)}
    sample = {"priors": priors, "effective_samples": 20}
    study = ptalike.calibrate(array, sample=sample, realisations=16, **BASES)
    assert (study["rank_ks_distance"] < study["rank_ks_bound"]).all()
    xr.testing.assert_equal(
        study["rank_histogram"].sum("rank_bin") == 16, study["rank"].all("realisation")
    )
    for figure in ptalike.figures(study).values():
        assert_stands_alone(figure)


def test_the_population_prior_agrees_with_a_dense_integral(array):
    """Each point draws a background, a population, and every pulsar's noise from that."""
    spreads = {"population_amplitude_spread": (0.2, 1), "population_gamma_spread": (0.3, 1)}
    noise = PRIORS | spreads | {"population": True}
    result = ptalike.search(array, **SETTINGS | {"marginalise_red_noise": noise})
    unit = stats.qmc.Sobol(12, rng=0).random_base2(16)
    ranges = np.array(
        [GRID.log10_amplitude[:2], GRID.gamma[:2], *PRIORS.values(), *spreads.values()]
    )
    drawn = ranges[:, 0] + np.ptp(ranges, axis=1) * unit[:, :6]
    mean, spread = np.tile(drawn[:, 2:4], 3), np.tile(drawn[:, 4:], 3)
    low, high = ((np.tile(ends, 3) - mean) / spread for ends in ranges[2:4].T)
    points = np.c_[drawn[:, :2], stats.truncnorm.ppf(unit[:, 6:], low, high, mean, spread)]
    dense = DenseModel(array, SPECTRUM, correlation_matrix("hd", array.positions))
    with_background = dense(points)
    points[:, 0] = -30
    alone = dense(points)
    error = np.hypot(*(np.linalg.norm(special.softmax(each)) for each in (with_background, alone)))
    hd = result.sel(model="hd")
    expected = special.logsumexp(with_background) - special.logsumexp(alone)
    assert error < 0.1
    assert abs(hd["ln_bayes_factor"] - expected) < 4 * np.hypot(error, hd["ln_bayes_factor_error"])


def test_a_sampled_study_whose_chains_fall_short_is_not_converged(array):
    sample = {"effective_samples": 5000, "max_sweeps": 250}
    study = ptalike.calibrate(array, sample=sample, realisations=1, **BASES)
    assert study["unreliable"].all() and not study["converged"].any()
