"""Evidence and posteriors against integrals and chains of the dense likelihood."""

from functools import cache

import emcee
import numpy as np
import pytest
from marginal.dense_model import DenseModel, integrate, prior_box
from marginal.small_arrays import GRID, SPECTRUM, settings, simulated, tabled

from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MARGINALISED_GRID, MarginaliseSettings
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.pulsars import ln_dropout_factors
from ptalike.inference.marginal.reweighting import reweight
from ptalike.solvers.choice import correlation_of, make_solver

SIGMAS = 4
# Far from uncorrelated, so that a bridge has work to do.
CUSTOM = {"tight": lambda angle: 0.72 + 0 * angle}


@cache
def small():
    array = simulated()
    return array, tabled(array)


@cache
def brute_force(label):
    array = small()[0]
    dense = DenseModel(array, SPECTRUM, correlation_of(label, array.positions, CUSTOM).matrix)
    return integrate(dense, prior_box(GRID, settings(), len(array)), 13)


def estimates(array, result):
    """ln evidence to white noise and every posterior mean, with errors. A and γ are the grid's."""
    grid, draws = array.grid, result.draws
    rows, columns = np.divmod(draws.points, grid.shape[1])
    noise = array.red_noise(draws.nodes).reshape(len(draws), -1)
    samples = np.column_stack([grid.axis[columns], grid.gammas[rows], noise])
    means = draws.weights.normalised @ samples
    errors = np.sqrt(draws.weights.normalised**2 @ (samples - means) ** 2)
    posterior = Posterior(grid, result.ln_ratio)
    means[:2] = posterior.moments(grid.axis)[0], posterior.moments(grid.gammas[:, None])[0]
    ln_evidence = posterior.ln_bayes_factor + array.ln_noise_evidence
    return np.array([ln_evidence, *means]), np.array([result.error, *errors])


def assert_agree(ours, theirs):
    sigmas = (ours[0] - theirs[0]) / np.hypot(ours[1], theirs[1])
    print(np.array2string(np.array([*ours, *theirs]), precision=3, suppress_small=True))
    assert np.abs(sigmas).max() < SIGMAS


@pytest.mark.parametrize("label", ["hd", "uncorrelated", "monopole", "dipole", "tight"])
def test_one_evaluation_is_the_dense_likelihood(label):
    array, joined = small()
    correlation = correlation_of(label, array.positions, CUSTOM)
    dense, rng = DenseModel(array, SPECTRUM, correlation.matrix), np.random.default_rng(0)
    for point in rng.integers(joined.uncorrelated.size, size=10):
        nodes = np.array([rng.integers(table.case_of.size) for table in joined.tables])
        variances = joined.background.variances(point), joined.red_variances(nodes)
        row, column = divmod(point, joined.grid.shape[1])
        place = [joined.grid.axis[column], joined.grid.gammas[row], *joined.red_noise(nodes).flat]
        ours = make_solver(label, joined, CUSTOM).ln_ratio(joined.pulsars, *variances)
        assert ours == pytest.approx(dense(place)[0], abs=1e-6)


@pytest.mark.parametrize(
    ("label", "steps", "target"),
    [
        ("uncorrelated", 0, 700),
        ("hd", 0, 700),
        ("monopole", 0, 700),
        ("tight", 2, 400),
        pytest.param("tight", 3, 1500, marks=pytest.mark.slow),
    ],
)
def test_evidence_and_means_agree_with_brute_force(label, steps, target):
    array = small()[1]
    own = settings(effective_samples=target, bridge_steps=steps, max_draws=30_000)
    result = reweight(array, make_solver(label, array, CUSTOM), own, 0)
    assert result.meets(target)
    assert result.steps == (0 if label == "uncorrelated" else steps or 1)
    assert_agree(estimates(array, result), brute_force(label))


def test_dropout_factor_is_a_ratio_of_dense_evidences():
    array, joined = small()
    dense, box = (
        DenseModel(array, SPECTRUM, np.diag([0.0, 1.0, 1.0])),
        prior_box(GRID, settings(), 3),
    )
    without, everyone = integrate(dense, box, 13), brute_force("uncorrelated")
    error = np.hypot(without[1][0], everyone[1][0])
    expected = pytest.approx(everyone[0][0] - without[0][0], abs=SIGMAS * error)
    assert ln_dropout_factors(joined)[0] == expected


@pytest.mark.slow
def test_default_priors_agree_with_a_long_chain_and_brute_force():
    array, grid = simulated(), GridSettings(**MARGINALISED_GRID)
    own = MarginaliseSettings(effective_samples=10_000)
    joined = tabled(array, grid, own)
    model = make_solver("hd", joined)
    ours = estimates(joined, reweight(joined, model, own, 0))
    dense, box = DenseModel(array, SPECTRUM, model.matrix), prior_box(grid, own, len(array))
    assert_agree(ours, integrate(dense, box, 17))

    def ln_posterior(walkers):
        inside = ((walkers > box[0]) & (walkers < box[1])).all(axis=1)
        return np.where(inside, dense(np.clip(walkers, *box)), -np.inf)

    def redraw_a_pair(walkers, random):
        """From the prior, which lets a walker pass between a peak and the plateau below it."""
        chosen = np.arange(box.shape[1]) // 2 == random.randint(box.shape[1] // 2)
        return np.where(chosen, random.uniform(*box, walkers.shape), walkers), np.zeros(
            len(walkers)
        )

    moves = [(emcee.moves.MHMove(redraw_a_pair), 0.8), (emcee.moves.DEMove(), 0.2)]
    sampler = emcee.EnsembleSampler(64, box.shape[1], ln_posterior, moves=moves, vectorize=True)
    start = np.random.default_rng(0).uniform(*box, (64, box.shape[1]))
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, 12_000)
    by_walker = sampler.get_chain(discard=3000).mean(axis=0)
    chain = by_walker.mean(axis=0), by_walker.std(axis=0, ddof=1) / len(by_walker) ** 0.5
    assert_agree((ours[0][1:], ours[1][1:]), chain)
