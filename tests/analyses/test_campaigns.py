import numpy as np
import pytest
from scipy import stats
from toy_arrays import uneven_array, with_every_noise

import ptalike

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
SPECTRUM = {"harmonics": 6, "red_harmonics": 5}
GRID = {"log10_amplitude": (-15, -13.3, 50), "gamma": (2, 6, 40)}


@pytest.fixture(scope="module")
def array():
    return with_every_noise(uneven_array(n_pulsars=6, amplitude=0))


def calibrate(array, **settings):
    return ptalike.calibrate(array, **{**SPECTRUM, "grid": GRID, "models": ["hd"], **settings})


def test_prior_truths_are_calibrated_in_both_domains_and_the_domains_agree(array):
    compressed, at_toas = (calibrate(array, domain=d, name=d) for d in ("compressed", "toas"))
    for study in (compressed, at_toas):
        assert study["ks_distance"].item() < study["ks_bound"]
    for name in ("ml_amplitude", "ml_gamma", "ln_bayes_factor", "upper_limit", "credible_level"):
        assert stats.ks_2samp(compressed[name][0], at_toas[name][0]).pvalue > 1e-3, name


def test_the_wrong_correlation_is_not_calibrated_and_loses(array):
    inject = {"prior": True, "correlation": "monopole"}
    study = calibrate(array, inject=inject, models=["hd", "monopole"], realisations=500)
    hd, monopole = study.sel(model="hd"), study.sel(model="monopole")
    assert monopole["ks_distance"] < study["ks_bound"] < hd["ks_distance"]
    assert (monopole["ln_bayes_factor"] - hd["ln_bayes_factor"]).median() > 0


@pytest.mark.parametrize("domain", ["compressed", "toas"])
def test_batches_and_more_realisations_change_no_value(array, domain):
    settings = {"domain": domain, "models": ["hd", "hd_first_order"], "keep_grids": 40}
    whole = calibrate(array, realisations=100, **settings)
    parts = calibrate(array, realisations=70, batch_size=33, **settings)
    for name in ("true_amplitude", "ln_bayes_factor", "credible_level", "upper_limit"):
        np.testing.assert_array_equal(parts[name], whole[name][..., :70])
    np.testing.assert_array_equal(parts["ln_likelihood_ratio"], whole["ln_likelihood_ratio"])


def test_the_null_statistics_have_their_known_means(array):
    point = {"amplitude": 1e-14, "gamma": 4}
    null = ptalike.null_distribution(
        array, **SPECTRUM, grid=GRID, common_noise=point, realisations=600
    )
    ln_bayes_factor, snr = null["null_samples"].values
    assert abs(snr.mean()) < 4 / np.sqrt(600)
    assert snr.std() == pytest.approx(1, abs=0.15)
    assert ln_bayes_factor.mean() < 0

    observed = ptalike.search(array, **SPECTRUM, grid=GRID)
    contrast = observed["ln_bayes_factor_between"].sel(model="hd", against="uncorrelated")
    assert null["observed"][0] == pytest.approx(contrast.item())
    assert null["p_value"][0] == (ln_bayes_factor >= contrast.item()).mean()
    assert (null["p_value_lower"] < null["p_value"]).all()
    assert (null["p_value"] < null["p_value_upper"]).all()
    assert "conditional on the noise parameters" in null.attrs["warnings"]


def test_a_p_value_with_no_exceedance_is_a_bound():
    loud = ptalike.simulate_array(n_pulsars=25, harmonics=6, inject={"amplitude": 3e-14})
    null = ptalike.null_distribution(loud, grid=GRID, realisations=100)
    assert null["p_value_is_bound"].all()
    assert null["p_value"].values == pytest.approx([1 - 0.05 ** (1 / 100)] * 2)


def test_detection_rises_from_the_false_alarm_rate():
    array = ptalike.simulate_array(n_pulsars=15, harmonics=6)
    detection = ptalike.detection_probability(
        array,
        amplitudes=[0, 3e-15, 3e-14],
        realisations=199,
        false_alarm_probability=0.1,
        grid=GRID,
    )
    for none, weak, loud in detection["detection_probability"].values:
        assert none == pytest.approx(0.1, abs=0.1)
        assert none < weak < loud


def test_a_grid_point_far_from_the_truth_lowers_coverage_and_is_warned_of():
    array = ptalike.simulate_array(n_pulsars=30, years=10, toas_per_year=12, harmonics=5)

    def study(n_amplitudes, n_gammas):
        grid = {"log10_amplitude": (-16, -13.5, n_amplitudes), "gamma": (2, 7, n_gammas)}
        settings = {"harmonics": 5, "models": ["hd"], "realisations": 300, "grid": grid}
        return ptalike.calibrate(array, inject={"amplitude": 2.2e-14}, **settings)

    with pytest.warns(ptalike.PtalikeWarning, match="nearest the truth is 1.0 posterior widths"):
        coarse = study(150, 60)
    fine = study(400, 200)
    assert not coarse["unresolved"].any()
    assert "nearest the truth" not in str(fine.attrs)
    assert coarse["coverage"].item() < fine["coverage"].item() - 2 * fine["coverage_error"].item()
