from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from figure_checks import assert_stands_alone, line
from numpy.testing import assert_allclose
from toy_arrays import HARMONICS, uneven_array, with_every_noise
from workflow_runs import jobs, run, write_config

import ptalike
from ptalike.cli.main import main
from ptalike.data.cutting import pulsar_until
from ptalike.inference.correlations import pairs
from ptalike.model.correlation import hellings_downs
from ptalike.model.model import build_model
from ptalike.model.signals import covariance_root, power_law_values
from ptalike.model.white_noise import white_covariance

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
AT = {"amplitude": 1e-14, "gamma": 4.0}
GRID = {"log10_amplitude": (-15.5, -13, 40), "gamma": (2, 6, 21)}
QUICK = {"statistic_at": AT, "grid": GRID, "scrambles": 0, "span_steps": 0}


def array_of(n_pulsars):
    return replace(uneven_array(amplitude=1e-14, n_pulsars=n_pulsars), spectrum=HARMONICS)


@pytest.fixture(scope="module")
def result():
    counts = {"bayes_factor_phase_shifts": 4, "bayes_factor_sky_scrambles": 3}
    return ptalike.correlations(
        array_of(7), grid=GRID, angle_bins=4, scrambles=300, bayes_factor_draws=300, **counts
    )


def test_it_agrees_with_a_search(result):
    search = ptalike.search(array_of(7), grid=GRID, angle_bins=4, models=["hd", "uncorrelated"])
    shared = ["optimal_statistic_snr", "optimal_statistic", "pair_correlation", "pair_error"]
    for name in [*shared, "curve_correlation", "curve_error", "cosmic_deviation"]:
        assert_allclose(result[name], search[name], rtol=1e-6, err_msg=name)
    exact = search["ln_bayes_factor_between"].sel(model="hd", against="uncorrelated")
    assert abs(result["ln_bayes_factor"] - exact) < 4 * result["ln_bayes_factor_error"] < 0.5
    axes = ptalike.figures(search)[""].axes[-1]
    assert_allclose(axes.containers[0].lines[0].get_xdata().astype(float), result["curve_angle"])


def test_p_values_count_the_scrambles(result):
    assert result["null"].values.tolist() == ["analytic", "phase_shift", "sky_scramble"]
    for null in ("phase_shift", "sky_scramble"):
        above = (result[f"{null}_snr"] >= result["optimal_statistic_snr"]).sum()
        own, floor = result.sel(null=null), min(result["p_value"].sel(null="analytic").item(), 0.1)
        assert own["p_value_uncalibrated"] == (above + 1) / 301
        assert own["p_value"] == pytest.approx(max((above + 1) / 301, floor))
        assert 1 < result["effective_scrambles"].sel(null=null) < 300
        factors = result[f"{null}_ln_bayes_factor"]
        above = (factors >= result["ln_bayes_factor"]).sum()
        assert own["bayes_factor_p_value"] == (above + 1) / (factors.size + 1)
    on_curve = np.log(result["analytic_survival"]).interp(snr=result["optimal_statistic_snr"])
    assert_allclose(np.exp(on_curve), result["p_value"].sel(null="analytic"), rtol=0.01)


def test_figures(result):
    figures = ptalike.figures(result)
    for figure in figures.values():
        assert_stands_alone(figure)
    nulls = figures[""].axes[3]
    assert line(nulls, "observed")[0, 0] == result["optimal_statistic_snr"]
    assert line(nulls, "phase shifts")[0].max() == result["phase_shift_snr"].max()


def test_the_statistic_against_span_is_the_dense_one_of_the_earlier_toas():
    array = replace(with_every_noise(array_of(4)), spectrum=HARMONICS)
    result = ptalike.correlations(array, **QUICK | {"span_steps": 10})
    model, end = build_model(array, HARMONICS), array.start + 0.8 * array.span
    filtered, responses = [], []
    for own in model.pulsars:
        toas, rows = own.pulsar.toas, own.pulsar.toas <= end
        white = white_covariance(own.pulsar).whiten(np.eye(toas.size))
        red = covariance_root(own.processes, own.pulsar, {})[rows]
        signal = covariance_root(model.common, own.pulsar, power_law_values(**AT))[rows]
        noise = np.linalg.inv(white.T @ white)[np.ix_(rows, rows)] + red @ red.T + signal @ signal.T
        design = pulsar_until(own.pulsar, end).dense_design()
        null = np.linalg.svd(design / np.linalg.norm(design, axis=0))[0][:, design.shape[1] :]
        weighted = signal.T @ null @ np.linalg.solve(null.T @ noise @ null, null.T)
        filtered.append(weighted @ own.pulsar.residuals[rows])
        responses.append((weighted @ signal).ravel())
    cross = model.common[0].correlation.matrix - np.eye(4)
    signal, variance = (np.array(each) @ np.array(each).T for each in (filtered, responses))
    expected = np.vdot(cross, signal) / np.sqrt(2 * np.vdot(cross**2, variance))
    assert_allclose(result["span_snr"][7], expected, rtol=1e-5)
    assert_allclose(result["span_snr"][-1], result["optimal_statistic_snr"])
    assert np.isnan(result["span_snr"][0])


def test_marginalised_noise_gives_the_numbers_of_a_marginalised_search():
    noise = {"effective_samples": 200, "red_gamma": (3, 3), "red_log10_amplitude": (-16, -13)}
    same = {"grid": GRID, "marginalise_red_noise": noise, "angle_bins": 2}
    search = ptalike.search(array_of(4), models=["uncorrelated"], **same)
    result = ptalike.correlations(array_of(4), bayes_factor_draws=200, scrambles=50, **same)
    for name in ("optimal_statistic_snr_draws", "curve_correlation", "curve_error"):
        assert_allclose(result[name], search[name], rtol=1e-6, err_msg=name)
    assert result["optimal_statistic_snr_std"] > 0.01


def test_an_own_correlation_is_a_component():
    own = {"correlations": {"mine": hellings_downs}}
    mine = ptalike.correlations(array_of(5), components=["mine", "dipole"], **own, **QUICK)
    built_in = ptalike.correlations(array_of(5), components=["hd", "dipole"], **QUICK)
    assert_allclose(mine["component_snr"], built_in["component_snr"])
    with pytest.warns(ptalike.PtalikeWarning, match="cannot tell hd and mine apart"):
        both = ptalike.correlations(array_of(5), **own, **QUICK)
    assert both["component_snr"].isnull().all()


def test_two_pulsars_get_messages_in_place_of_numbers(tmp_path):
    files = [str(tmp_path / f"{index}.feather") for index in range(2)]
    for pulsar, file in zip(array_of(2), files, strict=True):
        ptalike.write_feather(pulsar, file)
    arguments = ["correlations", *files, "--out", str(tmp_path / "out.nc")]
    arguments += ["--harmonics", "4", "--statistic-at", "1e-14", "4", "--scrambles", "20"]
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0 and "phase_shift assumes" in done.output
    result = ptalike.load_result(tmp_path / "out.nc")
    for what in ("binned curve is", "components are", "Legendre coefficients are"):
        assert f"no {what} quoted: too few pairs" in result.attrs["warnings"]
    assert "curve_correlation" not in result
    assert result["component_snr"].isnull().all() and result["legendre_coefficient"].isnull().all()
    assert result["p_value"].notnull().all()
    assert result["effective_scrambles"].sel(null="sky_scramble") == pytest.approx(1)
    texts = [text.get_text() for axes in ptalike.figures(result)[""].axes for text in axes.texts]
    assert sum("too few" in text.replace("\n", " ") for text in texts) == 3
    with pytest.raises(ptalike.InputError, match="at least two pulsars"):
        ptalike.correlations(array_of(1))


def test_a_large_array_keeps_all_that_needs_no_matrix_of_pairs(monkeypatch):
    whole = ptalike.correlations(array_of(5), keep_pair_covariance=True, **QUICK)
    assert (np.diag(whole["pair_covariance"]) > whole["pair_error"] ** 2).all()
    monkeypatch.setattr(pairs, "MOST_PULSARS", 4)
    with pytest.warns(ptalike.PtalikeWarning, match="at most 4 pulsars"):
        result = ptalike.correlations(array_of(5), keep_pair_covariance=True, **QUICK)
    assert np.isnan(result["amplitude_squared"]) and "pair_covariance" not in result
    for name in ("p_value", "component_snr", "frequency_power", "snr_without"):
        assert_allclose(result[name], whole[name])
    search = ptalike.search(array_of(5), grid=GRID, models=["uncorrelated"])
    assert "without" in ptalike.figures(search)[""].axes[-1].containers[0].get_label()


def test_weights_that_are_far_too_faint_are_warned_of():
    with pytest.warns(ptalike.PtalikeWarning, match="far above the common process"):
        faint = ptalike.correlations(array_of(7), **QUICK | {"statistic_at": {"amplitude": 0}})
    assert np.isfinite(faint["analytic_log10_p_value"]) and faint["curve_error"].notnull().all()


@pytest.mark.slow
def test_the_workflow_adds_batches_and_equals_python(tmp_path):
    simulate = {"n_pulsars": 5, "years": 4, "toas_per_year": 8, "inject": {"amplitude": 5e-15}}
    entry = {"scrambles": 30, "bayes_factor_phase_shifts": 2, "bayes_factor_draws": 200}
    config = {"seed": 5, "arrays": {"a": {"simulate": simulate, "harmonics": 4}}}
    for more in ({}, {"bayes_factor_phase_shifts": 3}):
        entry |= more
        tests = {"t": {"array": "a", "batch_size": 2, **entry}}
        write_config(tmp_path, config | {"correlation_tests": tests})
        ran = jobs(run(tmp_path, "results"))
    assert ran == {
        "scramble_bayes_factor/correlation_tests/t/phase_shift/2-2",
        "join_scrambles/correlation_tests/t",
    }
    array = ptalike.simulate_array(seed=5, harmonics=4, **simulate)
    stored = ptalike.load_result(tmp_path / "results/correlation_tests/t.nc")
    xr.testing.assert_allclose(
        stored, ptalike.correlations(array, seed=5, **entry), atol=0, rtol=1e-6
    )
