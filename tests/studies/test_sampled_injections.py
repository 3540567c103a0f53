"""Sampled studies of injections that are not the sampler's own prior."""

from dataclasses import replace

import numpy as np
import pytest
from figure_checks import assert_stands_alone

import ptalike
from ptalike.analyses.calibrate.study import summary
from ptalike.analyses.studies import refit
from ptalike.analyses.studies.sampled import ellipsoid_level
from ptalike.config.study import StudySettings
from ptalike.data.delays import ExponentialDip
from ptalike.inference.calibration import ks_bound, ks_distance
from ptalike.stages.task import Task

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
YEAR = 365.25 * 86400
FREE = {"spectrum": "free", "effective_samples": 20}
RED = "SIM0001_red_noise_log10_A"


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(n_pulsars=4, toas_per_year=8, harmonics=3, red_harmonics=3)


def truths_of(array, **settings):
    task, campaign = Task(array, array.spectrum), StudySettings.parse(settings).campaign()
    fits, truths = refit.sampled_study(task, campaign)
    return dict(zip(fits.names, truths.values(truths.draw(0)), strict=True))


def log10_rho(array, amplitude, gamma):
    f = np.arange(1, 4) / array.span
    return (
        np.log10(amplitude**2 / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma / array.span) / 2
    )


@pytest.mark.parametrize(
    ("inject", "with_power"),
    [
        ({}, 3),
        ({"continuous": True}, 3),
        ({"harmonics": 8}, 3),
        ({"harmonics": 2}, 2),
        ({"amplitude": 5e-15, "truth": {"amplitude": 1e-14, "gamma": 4}}, 3),
    ],
)
def test_a_free_spectrums_truth_is_the_injected_power(array, inject, with_power):
    found = truths_of(array, sample=FREE, inject={"amplitude": 1e-14, "gamma": 4} | inject)
    expected = np.where(np.arange(3) < with_power, log10_rho(array, 1e-14, 4), np.nan)
    np.testing.assert_allclose([found[f"gw_log10_rho_{k}"] for k in range(3)], expected)


def test_the_noise_comes_from_the_prior_the_array_or_the_injection(array):
    sample = {"priors": {"*_red_noise_log10_A": (-15, -14.9), "gw_gamma": (2, 2.1)}}
    drawn = truths_of(array, sample=sample, inject={"outliers": {"share": 0.1, "scale": 2}})
    assert -15 < drawn[RED] < -14.9 and 2 < drawn["gw_gamma"] < 2.1
    assert np.isnan(truths_of(array, sample=sample, true_noise="given")[RED])
    noise = {"red_noise_log10_A": -13, "red_noise_gamma": 1}
    given = truths_of(array, sample=sample, inject={"amplitude": 1e-14, "noise": noise})
    assert (given[RED], given["gw_log10_A"], given["gw_gamma"]) == (-13, -14, 13 / 3)
    with pytest.raises(ptalike.InputError, match="give an amplitude"):
        truths_of(array, sample=FREE, inject={"harmonics": 8})


def test_the_ellipsoids_level_is_uniform_with_few_draws():
    rng, mixing = np.random.default_rng(0), np.tril(np.ones((8, 8)))
    each = rng.exponential(size=(1000, 61, 8)) @ mixing
    each[:, 0, 3] = np.nan
    levels = np.array([ellipsoid_level(draws[1:], draws[0]) for draws in each])
    assert ks_distance(levels) < ks_bound(1000) + 0.5 / 31  # it has 31 values


@pytest.mark.slow
def test_a_free_spectrum_recovers_an_injected_power_law(array):
    quiet = {"*_red_noise_log10_A": -18, "*_red_noise_gamma": 3, "gw_log10_rho_2": (-9, -8)}
    inject, sample = {"amplitude": 1e-13, "gamma": 3}, FREE | {"priors": quiet}
    with pytest.warns(ptalike.PtalikeWarning, match="outside the prior at 1 of 3"):
        ptalike.calibrate(array, inject=inject, sample=sample, realisations=1)
    del quiet["gw_log10_rho_2"]
    study = ptalike.calibrate(array, inject=inject, sample=sample, realisations=8)
    np.testing.assert_allclose(study["injected_log10_rho"], log10_rho(array, 1e-13, 3))
    # Eight loud coefficients leave ln ρ² with no bias under this prior, and a scatter of 0.53.
    assert (abs(study["log10_rho_bias"]) < 4 * 0.53 / np.log(100) / np.sqrt(8)).all()
    assert study["log10_rho_coverage"].mean() > 0.7
    assert "90% interval holds" in summary(study)
    assert_stands_alone(ptalike.figures(study)[""])


@pytest.mark.slow
def test_a_free_delay_is_drawn_injected_and_recovered(array):
    first, *others = array
    dip = ExponentialDip("exp1", -5.5, 53900, 2, chromatic_index=0)
    dipped = replace(first, noise=replace(first.noise, delays=(dip,)))
    priors = {"*log10_A": (-16, -15), "*log10_Amp": (-5.5, -4.5), "*t0": 53900, "*log10_tau": 2}
    sample = {"priors": priors, "free_delays": True, "effective_samples": 20}
    study = ptalike.calibrate(
        replace(array, pulsars=(dipped, *others)), sample=sample, realisations=3
    )
    own = study.sel(parameter="SIM0001_exp1_log10_Amp", model="hd")
    assert np.ptp(own["true_value"].values) > 0.2
    np.testing.assert_allclose(own["posterior_mean"], own["true_value"], atol=0.05)
