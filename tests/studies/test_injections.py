"""What is injected has the statistics that its settings say."""

import numpy as np
import pytest
from figure_checks import assert_stands_alone

import ptalike
from ptalike.config.injection import BinarySettings
from ptalike.model.correlation import correlation_matrix
from ptalike.readers.binaries import read_binaries
from ptalike.simulation.binaries import Population
from ptalike.solvers.goodness import whitened_residuals

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
YEAR = 365.25 * 86400
GRID = {"log10_amplitude": (-15.2, -13.2, 120), "gamma": (2, 6, 60)}


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(n_pulsars=6, toas_per_year=8, harmonics=4, red_harmonics=4)


def study(array, inject, realisations=300, **settings):
    settings = {"grid": GRID, "models": ["hd"], "realisations": realisations} | settings
    return ptalike.calibrate(array, inject=inject, **settings).sel(model=settings["models"][0])


def test_binaries_have_the_power_and_the_correlations_of_a_background(array, tmp_path):
    (tmp_path / "one.csv").write_text("frequency_nhz,strain\n10,1e-14\n")
    population = Population(BinarySettings(table=tmp_path / "one.csv", split=20), array)
    rng, columns = np.random.default_rng(0), population.columns(array.pulsars[0].toas[:1])
    residuals = np.array([(population.coefficients(rng) @ columns.T)[:, 0] for _ in range(4000)])
    # The sky and the orientation average h_c² df/f to 8/5 h₀², and S = h_c² / (12 π² f³).
    variance = 8 / 5 * 1e-28 / (12 * np.pi**2 * 1e-16)
    expected = correlation_matrix("hd", array.positions)
    np.testing.assert_allclose(
        np.cov(residuals.T) / variance, expected, atol=4 * (2.5 / 4000) ** 0.5
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frequency,strain\n10,1e-14\n", "no header names"),
        ("frequency_hz,strain\n10,1e-14\n", "line 2.*check the unit"),
        ("frequency_nhz,strain\n10,-14\n", "line 2.*h0 itself"),
        ("frequency_nhz,strain\n10,\n", "line 2"),
    ],
)
def test_a_bad_table_of_binaries_names_its_fault(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ptalike.InputError, match=cause):
        read_binaries(tmp_path / "bad.csv")


def test_a_free_spectrum_on_a_power_law_is_that_power_law(array):
    f = np.arange(1, 5) / array.span
    rho = 1e-14 * np.sqrt(YEAR**3 / (12 * np.pi**2) * (f * YEAR) ** -4 / array.span)
    parameters = {f"log10_rho_{i}": value for i, value in enumerate(np.log10(rho))}
    truth = {"amplitude": 1e-14, "gamma": 4}
    free = study(array, {"spectrum": "free", "parameters": parameters, "truth": truth}, 20)
    np.testing.assert_allclose(free["ln_bayes_factor"], study(array, truth, 20)["ln_bayes_factor"])


def test_the_right_model_covers_and_a_wrong_one_does_not(array):
    right = study(array, "prior")
    assert right["ks_distance"] < right["ks_bound"]
    for name in ("coverage", "amplitude_coverage", "gamma_coverage"):
        assert abs(right[name] - 0.9) < 4 * right[f"{name}_error"]
    noise = {"red_noise_log10_A": [-13.8, -13.6], "red_noise_gamma": 4}
    wrong = study(array, {"amplitude": 3e-15, "gamma": 4, "noise": noise})
    assert wrong["amplitude_bias"] > 0.5 and wrong["coverage"] < 0.1


def test_only_a_claim_of_what_is_not_there_is_a_false_alarm(array):
    clock = {"amplitude": 0, "plus": [{"amplitude": 2e-14, "correlation": "monopole"}]}
    with_clock, quiet = (
        study(array, each, models=["hd", "uncorrelated"]) for each in (clock, {"amplitude": 0})
    )
    assert with_clock["detection_rate"].sel(against="noise_only") > 0.9
    assert with_clock["false_alarm_rate"].notnull().values.tolist() == [False, True, False]
    assert (
        quiet["false_alarm_rate"].sel(against="noise_only") <= 0.1
    )  # P(B > 10) ≤ 1/10, by Markov's inequality


def test_the_future_keeps_the_past_and_simulates_the_noise_that_it_states():
    noise = {"dm_noise": {"log10_amplitude": -13.5, "gamma": 3}, "ecorr_ns": 200, "channels": 3}
    array = ptalike.simulate_array(n_pulsars=3, bands_mhz=(800, 1400), harmonics=4, **noise)
    future = ptalike.extend_array(array, years=3, new_pulsars=2, error_factor=0.5)
    assert future.names == (*array.names, "NEW0001", "NEW0002")
    assert future.span / YEAR == pytest.approx(array.span / YEAR + 3, abs=0.1)
    for old, new in zip(array, future, strict=False):
        np.testing.assert_array_equal(new.toas[: old.toas.size], old.toas)
        np.testing.assert_allclose(new.errors[old.toas.size :], 0.5e-7)
    assert future.pulsars[-1].toas.min() > array.start + array.span
    chi_squared, freedom = np.sum([whitened_residuals(p, future.span)[1:] for p in future], axis=0)
    assert abs(chi_squared - freedom) < 4 * np.sqrt(2 * freedom)


def test_the_sensitivity_tends_to_that_of_white_noise():
    array = ptalike.simulate_array(n_pulsars=2, years=20, toas_per_year=26)
    curves = ptalike.sensitivity_curve(array, frequency_nhz=(80, 200, 5))
    f, power = 1e-9 * curves["frequency"].values, 2 * 1e-14 * YEAR / 26
    one = 12 * np.pi**2 * f**2 * power
    zeta = correlation_matrix("hd", array.positions)[0, 1]
    np.testing.assert_allclose(curves["pulsar_strain_noise"][0], one, rtol=0.02)
    np.testing.assert_allclose(curves["background_strain_noise"], one / abs(zeta), rtol=0.02)
    np.testing.assert_allclose(curves["binary_strain_noise"], one * 5 / 8, rtol=0.02)
    assert_stands_alone(ptalike.figures(curves)[""])
