"""Warnings of a prior's edge, and default priors that must hold a dictionary's values."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ptalike
from ptalike.analyses.sample.edges import pressed_end, widening_notes
from ptalike.analyses.sample.models import build_models
from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.model.priors import Uniform

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 3, "red_harmonics": 3}
QUICK = {"effective_samples": 50, "chains": 2, "bayes_factors": False, **BASES}
NO_RED_NOISE = {"*_red_noise_log10_A": -30, "*_red_noise_gamma": 3}


def simulated(amplitude, **settings):
    inject = {"amplitude": amplitude}
    array = ptalike.simulate_array(n_pulsars=4, toas_per_year=8, inject=inject, **BASES, **settings)
    # With no residuals at all, the posterior of any power peaks at zero.
    silent = tuple(replace(pulsar, residuals=0 * pulsar.residuals) for pulsar in array)
    return array if amplitude else replace(array, pulsars=silent)


def edges(result):
    sides = result["prior_edge"].isel(model=0).to_series()
    return sides[sides != 0].to_dict()


@pytest.mark.parametrize(
    ("mean", "width", "side"),
    [(9, 0.5, 1), (7, 0.5, 1), (0.2, 0.4, -1), (6, 0.3, 0), (3, 1, 0), (7, 50, 0)],
)
def test_an_edge_is_pressed_if_it_cuts_the_peak(mean, width, side):
    ends = (np.array([0, 7]) - mean) / width
    draws = stats.truncnorm.ppf(np.linspace(0, 1, 1001), *ends, mean, width)
    assert pressed_end(draws, Uniform(0, 7)) == side


@pytest.mark.parametrize(
    ("amplitude", "prior", "expected"),
    [
        (2e-14, (-18, -14), {"gw_log10_A": 1}),
        (2e-14, (-13, -11), {"gw_log10_A": -1}),
        (0, (-16, -10), {}),
    ],
)
def test_a_prior_that_leaves_out_the_truth_is_named(amplitude, prior, expected):
    priors = NO_RED_NOISE | {"gw_log10_A": prior, "gw_gamma": 13 / 3}
    result = ptalike.sample(simulated(amplitude), priors=priors, **QUICK)
    assert edges(result) == expected
    assert ("prior's edge for gw_log10_A" in result.attrs["warnings"]) == bool(expected)
    if not expected:  # the draws do lie along the lower edge, as an upper limit's should
        assert pressed_end(result["gw_log10_A"].values.ravel(), Uniform(*prior)) == -1


def test_an_upper_limit_in_a_users_spectrum_is_no_alarm(tmp_path):
    (tmp_path / "mine.py").write_text("def mine(f, power): return power * (f / 1e-8) ** -4\n")
    settings = {"spectra": [f"{tmp_path}/mine.py:mine"], **QUICK}
    result = ptalike.sample(simulated(0), priors=NO_RED_NOISE | {"gw_power": (0, 1e-6)}, **settings)
    assert pressed_end(result["gw_power"].values.ravel(), Uniform(0, 1e-6)) == -1
    assert not edges(result)


@pytest.fixture(scope="module")
def published():
    """With a dip as long as PPTA's, and chromatic noise as steep as MeerKAT's."""
    array = simulated(0, bands_mhz=(800, 1400))
    epoch = float(array.start + array.span / 2) / 86400
    processes = [
        {"name": "dip", "epoch_mjd": epoch, "log10_tau_days": 3.05, "log10_amplitude": -7},
        {"name": "chrom_gp", "log10_amplitude": -19, "gamma": 14, "chromatic_index": 4},
        {"name": "dm_gp", "log10_amplitude": -99, "gamma": 2},
    ]
    processes = [each | {"pulsars": ["SIM0001"]} for each in processes]
    return ptalike.read_array(list(array), processes=processes)


def model_of(array, **settings):
    settings = SampleSettings.parse({"free_delays": True, **settings})
    return build_models(array, BasisSettings(**BASES), settings, None).popitem()[1]


def test_only_the_defaults_that_leave_out_a_value_are_widened(published):
    model = model_of(published)
    tau, gamma = model.priors["SIM0001_dip_log10_tau"], model.priors["SIM0001_chrom_gp_gamma"]
    assert tau.low == gamma.low == 0 and tau.high > 3.05 and gamma.high > 14
    assert model.priors["SIM0001_dm_gp_gamma"] == Uniform(0, 7)
    assert model.priors["SIM0001_dm_gp_log10_A"].low > -25
    (note,) = widening_notes(model)
    assert "SIM0001_dip_log10_tau to [0, 3.55]" in note and "SIM0001_chrom_gp_gamma" in note


def test_a_users_prior_is_never_widened(published):
    model = model_of(published, priors={"*_gamma": (0, 7), "*_log10_tau": (0, 2.5)})
    assert model.priors["SIM0001_chrom_gp_gamma"] == Uniform(0, 7)
    assert not widening_notes(model)


def test_a_result_says_what_was_widened(published):
    result = ptalike.sample(published, max_sweeps=250, **QUICK)
    assert "SIM0001_chrom_gp_gamma to [0, 15.4]" in result.attrs["warnings"]
    assert result["prior"].sel(parameter="SIM0001_chrom_gp_gamma").item() == "uniform(0, 15.4)"
