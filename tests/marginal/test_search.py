import json
import warnings
from dataclasses import replace

import click
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from marginal.dense_model import DenseModel
from marginal.small_arrays import GRID, SPECTRUM, settings, simulated, tables_of
from running import runner
from scipy import special

from ptalike.analyses.search import SearchRequest
from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.analyses.search.marginalised import search_tables
from ptalike.analyses.search.summary import summary as search_text
from ptalike.analyses.shared.figures import figures
from ptalike.cli.options import settings_options
from ptalike.config.grid import GridSettings
from ptalike.config.search import SearchSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.plots.contours import contours
from ptalike.solvers.array import project_array
from ptalike.storage.netcdf import read_dataset, write_dataset

SEARCH = SearchSettings(grid=GRID, models=["hd", "uncorrelated"])
FIXED_NOISE = {"red_log10_amplitude": (-14.2, -14.2), "red_gamma": (3, 3)}


def search_marginalised(array, bases, search, noise, *seed):
    request = SearchRequest.model_construct(**dict(search), marginalise_red_noise=noise)
    return runner("search")(array, bases, request, *seed)


@pytest.fixture(scope="module")
def result():
    return search_marginalised(simulated(), SPECTRUM, SEARCH, settings(effective_samples=500), 5)


def store_and_draw(dataset, groups, folder):
    write_dataset(dataset, folder / "search.nc", groups)
    drawn = figures(read_dataset(folder / "search.nc"))
    assert list(drawn) == ["", "_noise"]
    return drawn


def test_stored_tables_give_the_same_numbers(result, tmp_path):
    array, tables = simulated(), []
    for table in tables_of(array):
        write_dataset(table, tmp_path / "table.nc")
        tables.append(read_dataset(tmp_path / "table.nc"))
    own = settings(effective_samples=500)
    dataset, groups = search_tables(tables, SEARCH, own, 5, None, array.notes, array.injected)
    xr.testing.assert_identical(dataset, result[0])
    xr.testing.assert_identical(groups["weighted_hd"], result[1]["weighted_hd"])


def test_arviz_opens_samples_that_match_the_result(result, tmp_path):
    drawn = store_and_draw(*result, tmp_path)
    assert [axes.get_title() for axes in drawn["_noise"].axes] == list(result[0]["pulsar"].values)
    with warnings.catch_warnings(action="ignore"):
        import arviz
    samples, hd = arviz.from_netcdf(tmp_path / "search.nc"), result[0].sel(model="hd")
    mean = arviz.summary(samples, kind="stats", round_to="none")["mean"]["gw_log10_A[hd]"]
    assert abs(mean - hd["mean_log10_amplitude"]) < 4 * hd["std_log10_amplitude"] / 500**0.5
    weights = np.exp(samples["weighted_hd"]["ln_weight"].values)
    assert np.log(weights.mean()) == pytest.approx(hd["ln_bayes_factor"].item())
    effective = weights.sum() ** 2 / (weights**2).sum()
    assert hd["effective_sample_size"].item() == pytest.approx(effective)
    assert effective >= 500
    assert json.loads(result[0].attrs["settings"])["marginalise"]["red_gamma"] == [2, 5]


def test_noise_densities_match_the_draws_and_the_dense_likelihood(result):
    dataset, array = result[0], simulated()
    density = dataset["red_noise_density"]
    marginal = density.sel(noise_model="uncorrelated").integrate("red_gamma")
    axis = marginal["red_log10_amplitude"]
    mean = (marginal * axis).integrate(axis.name) / marginal.integrate(axis.name)
    drawn = dataset.sel(model="uncorrelated")
    error = drawn["std_red_log10_amplitude"] / 500**0.5
    assert (abs(mean - drawn["mean_red_log10_amplitude"]) < 4 * error).all()

    alone = DenseModel(PulsarArray(array.pulsars[:1]), SPECTRUM, np.eye(1))
    places = np.stack(np.meshgrid(-40, 3, axis, density["red_gamma"], indexing="ij"), axis=-1)
    expected = special.softmax(alone(places.reshape(-1, 4))).reshape(axis.size, -1).T
    found = density.sel(noise_model="noise_only")[0]
    np.testing.assert_allclose(found, expected / expected.max(), atol=0.01)


def test_with_the_noise_fixed_by_its_prior_it_is_the_usual_search():
    array, point = simulated(5), {"amplitude": 2e-14, "gamma": 4}
    models = ["hd", "hd_first_order", "dipole"]
    search = SearchSettings(grid=GRID, models=models, statistic_at=point)
    fixed = search_projected(project_array(array, SPECTRUM), search)
    ours = search_marginalised(array, SPECTRUM, search, settings(**FIXED_NOISE))[0]
    assert set(fixed.variables) <= set(ours.variables)
    for name in (
        "optimal_statistic",
        "optimal_statistic_snr",
        "expected_snr",
        "binned_correlation",
    ):
        np.testing.assert_allclose(ours[name], fixed[name], rtol=1e-6)
    difference = abs(ours["ln_bayes_factor"] - fixed["ln_bayes_factor"])
    assert (difference < 4 * ours["ln_bayes_factor_error"]).all()
    assert (
        abs(ours["posterior_mass"] - fixed["posterior_mass"]).sum(["gamma", "amplitude"]).max()
        < 0.1
    )


def test_a_very_strong_signal_is_measured_and_its_expansion_refused(tmp_path):
    grid = GridSettings(log10_amplitude=(-13, -11, 81), gamma=(3, 6, 25))
    search = SearchSettings(grid=grid, models=["hd", "hd_first_order", "uncorrelated"])
    own = settings(red_log10_amplitude=(-14, -11), max_draws=600)
    dataset, groups = search_marginalised(simulated(24, 1e-12), SPECTRUM, search, own)
    hd = dataset.sel(model="hd")
    assert hd["converged"]
    assert hd["ln_bayes_factor_between"].sel(against="uncorrelated") > 0
    assert abs(hd["mean_log10_amplitude"] + 12) < 4 * hd["std_log10_amplitude"]

    assert dataset["reliable"].values.tolist() == [True, False, True]
    assert "hd_first_order: no result is quoted, because its weights" in dataset.attrs["warnings"]
    for name in ("ln_bayes_factor", "ln_likelihood_ratio", "upper_limit", "mean_red_gamma"):
        assert dataset[name].sel(model="hd_first_order").isnull().all()
    assert hd["ln_bayes_factor_between"].isnull().values.tolist() == [False, True, False, False]
    assert list(groups["posterior"]["model"].values) == ["hd", "uncorrelated"]
    assert "refused" in search_text(dataset)
    legend = contours({"loud": dataset}).axes[0].get_legend_handles_labels()[1]
    assert legend == ["Hellings-Downs, exact", "uncorrelated", "injected"]
    assert "first order not quoted" in store_and_draw(dataset, groups, tmp_path)[""].get_suptitle()


@pytest.mark.slow
def test_degenerate_weights_are_refused_or_start_a_bridge_that_evens_them():
    array = simulated(20, 1e-13, "monopole")  # a strong clock error, which hd fits badly
    grid = GridSettings(log10_amplitude=(-14, -12.5, 31), gamma=(13 / 3, 13 / 3, 1))
    search, prior = SearchSettings(grid=grid, models=["hd"]), {"red_log10_amplitude": (-15, -12)}
    tables = tables_of(array, grid, settings(**prior))
    plain = search_tables(tables, search, settings(**prior, bridge_steps=0, max_draws=1000))[0]
    assert not plain["reliable"].item()
    assert "leave out bridge_steps" in plain.attrs["warnings"]
    bridged = search_tables(tables, search, settings(**prior, max_draws=3000))[0]
    assert bridged["bridge_steps"].item() > 1
    before, after = ((d["effective_sample_size"] / d["draws"]).item() for d in (plain, bridged))
    assert after > before


def test_a_spent_budget_is_reported():
    own = settings(effective_samples=300, max_draws=300)
    dataset = search_marginalised(simulated(), SPECTRUM, SEARCH, own)[0].sel(model="hd")
    assert dataset["draws"] == 300
    assert dataset["reliable"] and not dataset["converged"]
    assert "hd: the budget ran out" in dataset.attrs["warnings"]


@pytest.mark.parametrize(
    ("grid", "prior"),
    [
        ({"amplitude": (0, 1e-13, 30), "gamma": (4, 4, 1)}, {"red_gamma": (3, 3)}),
        ({"log10_amplitude": (-14, -14, 1), "gamma": (2, 6, 9)}, FIXED_NOISE),
    ],
)
def test_fixed_axes_and_an_empty_pulsar(grid, prior, tmp_path):
    array, search = simulated(), SearchSettings(grid=grid, models=["hd"])
    last = array.pulsars[-1]
    empty = replace(last, name="empty", design=np.eye(last.toas.size))
    own = settings(**prior)
    expected = search_marginalised(array, SPECTRUM, search, own)[0]
    dataset, groups = search_marginalised(PulsarArray((*array, empty)), SPECTRUM, search, own)
    error = np.hypot(dataset["ln_bayes_factor_error"], expected["ln_bayes_factor_error"])
    assert abs(dataset["ln_bayes_factor"] - expected["ln_bayes_factor"]) < 4 * error
    assert dataset["ln_dropout_factor"][-1] == pytest.approx(0, abs=1e-6)
    assert "empty adds nothing" in dataset.attrs["warnings"]
    store_and_draw(dataset, groups, tmp_path)


def test_one_pulsar_makes_all_models_equal(tmp_path):
    own = settings(red_log10_amplitude=(-17, -14))
    dataset, groups = search_marginalised(simulated(1, 1e-13), SPECTRUM, SEARCH, own)
    np.testing.assert_array_equal(*dataset["ln_likelihood_ratio"])
    assert "optimal_statistic" not in dataset
    assert "SIM0001: the red noise's posterior reaches the top" in dataset.attrs["warnings"]
    store_and_draw(dataset, groups, tmp_path)


def test_options():
    command = click.command()(
        settings_options("own", SearchRequest)(lambda own: own.marginalise_red_noise)
    )

    def run(line):
        return CliRunner().invoke(command, line, standalone_mode=False, catch_exceptions=False)

    assert run("").return_value is None
    chosen = run("--marginalise-red-noise --red-gamma 1 5 --bridge-steps 0").return_value
    assert (chosen.red_gamma, chosen.bridge_steps, chosen.effective_samples) == ((1, 5), 0, 1000)
    for line, message in [
        ("--max-draws 500", "--max-draws needs --marginalise-red-noise"),
        ("--marginalise-red-noise --red-gamma 5 1", "red_gamma: is reversed"),
        ("--marginalise-red-noise --max-draws 500", "raise it to at least 1000"),
    ]:
        with pytest.raises(InputError, match=message):
            run(line)
