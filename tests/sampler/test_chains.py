"""Resuming, stopping, refusing, and what is made from the draws."""

import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from sampler.dense_posterior import Dense, small_array, small_model, with_signals

import ptalike
from ptalike.errors import InputError
from ptalike.inference.mcmc.bennett import BayesFactor
from ptalike.inference.mcmc.diagnostics import diagnose
from ptalike.inference.sampler import evaluation
from ptalike.inference.sampler.bayes_factors import NOISE_ONLY, bayes_factors
from ptalike.inference.sampler.chain import Chain
from ptalike.inference.sampler.evidence import Evidence
from ptalike.inference.sampler.reconstruction import reconstruct
from ptalike.inference.sampler.running import Goal, run_alone, run_to, run_together, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.model.priors import Normal, Uniform

TRUTH = {"gw_log10_A": -13.7, "gw_gamma": 4.0, "P0_red_noise_log10_A": -13.6}
ARRAY = with_signals(small_model(small_array(), {}), TRUTH, 1)
SHORTEST = Goal(effective_samples=1000, chains=1, max_sweeps=250)


@pytest.fixture(scope="module")
def short_run():
    return sample_model(Target(small_model(ARRAY, {})), SHORTEST, 0, "hd")


def test_a_chain_resumes_to_the_same_draws(tmp_path):
    target = Target(small_model(ARRAY, {}, "free", clock=True))
    whole, resumed = Chain(target, 1, "hd", 0), Chain(target, 1, "hd", 0)
    run_to(whole, 220)
    for sweeps in (7, 120, 205, 220):
        run_to(resumed, sweeps)
        resumed.checkpoint().to_netcdf(tmp_path / f"{sweeps}.nc")
        resumed = Chain(target, 1, "hd", 0)
        resumed.recall(xr.load_dataset(tmp_path / f"{sweeps}.nc"))
    assert not list(resumed.run_to(220))
    xr.testing.assert_identical(*(c.checkpoint().sel(snapshot=220) for c in (resumed, whole)))

    # Short of the checkpoint's end, the free spectrum's densities must be those of that length.
    fresh, shorter = Chain(target, 1, "hd", 0), Chain(target, 1, "hd", 0)
    shorter.recall(resumed.checkpoint())
    assert [len(list(chain.run_to(210))) for chain in (fresh, shorter)] == [210, 5]
    ends = (c.checkpoint().sel(snapshot=210).isel(sweep=slice(210)) for c in (fresh, shorter))
    xr.testing.assert_identical(*ends)


def test_a_larger_goal_extends_the_same_chain(short_run):
    chain = Chain(short_run.target, 0, "hd", 0)
    run_alone(chain, SHORTEST)
    longer = run_together([chain], Goal(100, 1))
    assert longer.diagnostics.converged
    assert longer.diagnostics.bulk[:2].min() >= 100
    np.testing.assert_array_equal(longer.draws[:, :50], short_run.draws)


def test_a_spent_budget_is_said_plainly(short_run):
    assert short_run.draws.shape == (1, 50, 3)
    assert not short_run.diagnostics.converged
    assert re.search(
        r"bulk effective size is \d+ for \w+, below 100", str(short_run.diagnostics.problems)
    )


def test_chains_that_disagree_give_no_bayes_factor(short_run):
    scores = np.random.default_rng(0).standard_normal((2, 2000, 3))
    scores[1, :, 2] += 1
    diagnostics = diagnose(scores, short_run.target.names, 2, 100)
    assert diagnostics.problems[0].startswith("R-hat is 1.1")
    factor = bayes_factors([replace(short_run, diagnostics=diagnostics)])["hd", NOISE_ONLY]
    assert np.isnan(factor.ln_value)
    assert "disagree: R-hat is 1.1" in factor.refusal
    assert "P0_red_noise_log10_A" in factor.refusal


@pytest.mark.parametrize(
    ("priors", "options", "message"),
    [
        ({"gw_gamma": None}, {}, "gw_gamma has no prior"),
        ({"gw_gamma": Uniform(7, 0)}, {}, "gw_gamma"),
        ({"gw_gamma": Normal(4, 0)}, {}, "gw_gamma"),
        ({"gw_log10_A": Uniform(-18, 400)}, {}, "gw_log10_A: should lie within"),
        (TRUTH, {}, "nothing to sample"),
    ],
)
def test_bad_models_are_refused(priors, options, message):
    with pytest.raises(InputError, match=message):
        Target(small_model(ARRAY, priors, **options))


def test_a_users_spectrum_that_turns_negative_stops_the_chain():
    def tilted(f, slope):
        return 1e-6 * slope * np.ones_like(f)

    target = Target(small_model(ARRAY, {"gw_slope": Uniform(-1, 1)}, tilted))
    with pytest.raises(InputError, match=r"tilted in .*test_chains.py: at slope = -"):
        Chain(target, 0, "hd", 0).advance(100)


def test_reconstruction_is_the_dense_conditional_gaussian(short_run):
    target, scores = short_run.target, short_run.scores[:, :1].repeat(400, axis=1)
    found = reconstruct(replace(short_run, scores=scores), draws=400)
    values, dense = target.scores.values(scores[0, 0]), Dense(target.model)
    process, pulsar = target.model.common[0], 1
    variances = process.variances(dict(zip(target.names, values, strict=True)))
    link = (
        variances[:, None]
        * dense.common_columns.T
        * process.correlation.matrix[pulsar, dense.owner]
    )
    solved = np.linalg.solve(dense.covariances([values])[0], link.T).T
    curves = process.fourier.columns(found.times[pulsar] - process.origin)
    quadratic = np.vander(np.linspace(0, 1, len(curves)), 3)
    curves -= quadratic @ np.linalg.lstsq(quadratic, curves)[0]
    widths = np.sqrt(np.diag(curves @ (np.diag(variances) - solved @ link.T) @ curves.T))
    expected = curves @ solved @ dense.residuals + np.outer([-1.645, 0, 1.645], widths)
    assert found.components == ("gw", "own", "total")
    assert np.abs((found.quantiles[:, 0, pulsar] - expected) / widths).max() < 0.45


def test_the_shortcut_gives_the_bayes_factor_of_the_exact_likelihood(monkeypatch):
    priors = {"*_red_noise_log10_A": -30, "*_red_noise_gamma": 3}
    array = ptalike.simulate_array(n_pulsars=12, harmonics=3, inject={"amplitude": 2e-14})
    settings = {"priors": priors, "red_harmonics": 3, "chains": 2, "effective_samples": 200}
    exact = ptalike.sample(array, **settings)
    monkeypatch.setattr(evaluation, "FEWEST_COLUMNS_FOR_SHORTCUT", 0)
    corrected = ptalike.sample(array, **settings)
    monkeypatch.setattr(Evidence, "_correction", lambda *_: BayesFactor(0, 0))
    rough = ptalike.sample(array, **settings)
    error = exact["ln_bayes_factor_error"].item()
    off = [
        abs(each["ln_bayes_factor"] - exact["ln_bayes_factor"]).item()
        for each in (corrected, rough)
    ]
    assert off[0] < 2 * error < off[1]
