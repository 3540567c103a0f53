from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from marginal.dense_model import DenseModel
from marginal.small_arrays import GRID, SPECTRUM, settings, simulated, tabled, tables_of
from scipy import special

from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.search import SearchSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.marginal.array import join_tables
from ptalike.inference.marginal.noise_proposal import draw_noise
from ptalike.solvers.array import project_array


@pytest.mark.parametrize("toas_per_year", [8, 2.6], ids=["many TOAs", "fewer rows than columns"])
def test_table_equals_a_dense_integral_over_the_default_priors(toas_per_year):
    array = simulated(1, toas_per_year=toas_per_year, sampling="irregular")
    prior = settings(red_log10_amplitude=(-20, -11), red_gamma=(0, 7))
    joined = tabled(array, prior=prior)
    table, grid, dense = joined.tables[0], joined.grid, DenseModel(array, SPECTRUM, np.eye(1))
    (x, x_weights), (y, y_weights) = special.roots_legendre(150), special.roots_legendre(40)
    noise = np.stack(np.meshgrid(-15.5 + 4.5 * x, 3.5 + 3.5 * y), axis=-1).reshape(-1, 2)

    def ln_evidence(*background):
        values = dense(np.column_stack([np.tile(background, (len(noise), 1)), noise]))
        return special.logsumexp(values, b=np.outer(y_weights, x_weights).ravel() / 4)

    alone = ln_evidence(-40, 3)
    assert table.ln_evidence == pytest.approx(alone, abs=1e-3)
    for row, column in [(0, 0), (3, 31), (9, 22), (16, 40)]:
        expected = ln_evidence(grid.axis[column], grid.gammas[row]) - alone
        assert table.ln_ratio[row, column] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    "bases", [SPECTRUM, BasisSettings(continuous=True, f_high_per_year=2, red_harmonics=4)]
)
def test_a_prior_of_one_point_gives_the_search_with_fixed_noise(bases):
    array = simulated(bases=bases)
    grid = GridSettings(amplitude=(0, 6e-14, 31), gamma=(2, 6, 17))
    prior = settings(red_log10_amplitude=(-14.2, -14.2), red_gamma=(3, 3))
    search = SearchSettings(grid=grid, models=["uncorrelated"])
    fixed = search_projected(project_array(array, bases), search)["ln_likelihood_ratio"][0]
    relevant = (fixed > fixed.max() - 20).values
    ours = tabled(array, grid, prior, bases).uncorrelated
    np.testing.assert_allclose(ours[relevant], fixed.values[relevant], atol=0.01)
    assert not ours[:, 0].any()


def test_table_ignores_given_red_noise_and_the_settings_of_sampling():
    array = simulated(1)
    other = replace(array.pulsars[0], noise=PulsarNoise(processes=(PowerLawNoise(-12.0, 1.0),)))
    again = tables_of(PulsarArray((other,)), prior=settings(effective_samples=777))
    xr.testing.assert_identical(tables_of(array)[0], again[0])


@pytest.mark.parametrize("broad_draws", [None, 0.3])
def test_draws_have_the_probability_that_is_reported(broad_draws):
    array, count = tabled(simulated(2)), 20_000
    point = np.ravel_multi_index(array.grid.nearest(1e-14, 4), array.grid.shape)
    nodes, ln_update, _ = draw_noise(
        array, np.full(count, point), np.random.default_rng(0), array.ln_likelihoods, broad_draws
    )
    row, column = divmod(point, array.grid.shape[1])
    weights, means = np.exp(-ln_update), []
    for table, own in zip(array.tables, nodes.T, strict=True):
        likelihood = np.exp(table.ln_likelihoods(row, np.array([column]))[0].astype(float))
        mass = likelihood * table.nodes.weights.ravel()
        weights *= likelihood[own] / mass.sum()
        means.append(mass @ table.nodes.parameters / mass.sum())
    assert weights.mean() == pytest.approx(1, abs=1e-5 + 4 * weights.std() / count**0.5)
    drawn = np.average(array.red_noise(nodes), axis=0, weights=weights)
    np.testing.assert_allclose(drawn, means, atol=4 / count**0.5)  # every width is below 1


def test_tables_that_do_not_belong_together_are_refused():
    tables = tables_of(simulated(2))
    longer = tables[1].assign(span=2 * tables[1]["span"])
    for arguments, message in [
        ((tables, GridSettings(), settings()), "SIM0001: its table was made for another grid"),
        ((tables, GRID, settings(red_gamma=(0, 7))), "another prior"),
        (([tables[0], longer], GRID, settings()), "SIM0002: its table was made for another span"),
        (([tables[0]] * 2, GRID, settings()), "SIM0001 is given twice"),
        (([tables[0].assign_attrs(kind="search")], GRID, settings()), "not a pulsar's noise table"),
        (([], GRID, settings()), "no pulsars"),
    ]:
        with pytest.raises(InputError, match=message):
            join_tables(*arguments)
