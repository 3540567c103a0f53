"""The sampler's linear algebra and estimators, each against something plainer."""

from dataclasses import replace

import numpy as np
import pytest
from sampler.dense_posterior import Dense, small_array, small_model, with_signals
from scipy import linalg, stats

from ptalike.config.bases import BasisSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.mcmc.bennett import acceptance_ratio
from ptalike.inference.mcmc.mixture import Mixture
from ptalike.inference.sampler.conditionals import GivenNoise, settled_shared
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.free_step import FreeStep
from ptalike.inference.sampler.target import Target
from ptalike.model.priors import Uniform
from ptalike.solvers.batch import PulsarBatch
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.whitening import half_ln_det, noise_factor, whiten

TRUTH = {"gw_log10_A": -13.7, "gw_gamma": 4.0, "P0_red_noise_log10_A": -13.6}


def observed(array):
    return with_signals(small_model(array, {}), TRUTH, 1)


@pytest.mark.parametrize("loudness", [1.0, 1e7])
def test_batch_matches_one_pulsar_at_a_time(loudness):
    rng = np.random.default_rng(0)
    matrices = [rng.standard_normal(shape) for shape in [(70, 70), (5, 40), (0, 8), (20, 9)]]
    batch, rotations = PulsarBatch.of(matrices)
    variances, data = np.zeros((4, 70)), np.zeros((4, 70))
    expected = np.zeros(4)
    for index, (matrix, rotation) in enumerate(zip(matrices, rotations, strict=True)):
        scales = rng.random(matrix.shape[1]) * np.resize([loudness, 1, 0], matrix.shape[1])
        own = rotation @ (matrix @ rng.normal(0, scales) + rng.standard_normal(len(matrix)))
        variances[index, -scales.size :], data[index, 70 - own.size :] = scales**2, own
        factor = noise_factor(rotation @ matrix * scales, loud=0)
        expected[index] = -0.5 * np.square(whiten(factor, own[:, None])).sum() - half_ln_det(factor)
    assert batch.ln_densities(variances, data, np.arange(4)) == pytest.approx(expected, abs=1e-6)
    first, later = variances.copy(), variances[:, -6:].copy()
    first[:, -6:] = 0
    smaller, data, rest = batch.whitened(first, data, 6)
    assert rest + smaller.ln_densities(later, data, np.arange(4)) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(
    "bases",
    [
        BasisSettings(harmonics=3, red_harmonics=5),
        BasisSettings(harmonics=5, red_harmonics=2),
        BasisSettings(harmonics=3, red_harmonics=4, noise_span="pulsar"),
    ],
)
def test_likelihood_matches_dense_however_columns_are_shared(bases):
    noise = PulsarNoise(processes=(PowerLawNoise(-14, 3, "dm_gp", 2.0, 2),))
    array = observed(PulsarArray(tuple(replace(p, noise=noise) for p in small_array())))
    free = {"P[012]*_log10_A": Uniform(-15, -13), "P1*_gamma": Uniform(0, 7)}
    model = small_model(array, free, clock=True, bases=bases)
    target, scores = Target(model), np.random.default_rng(1).standard_normal((2, len(model.priors)))
    dense = [
        DenseLikelihood(model, dict(zip(target.names, v, strict=True)))
        for v in target.scores.values(scores)
    ]
    expected = [each.full() + each.noise_only for each in dense]
    assert np.diff(TargetLikelihood(target).exact(scores)) == pytest.approx(
        np.diff(expected), abs=0.01
    )
    oracle = Dense(model).ln_likelihoods(target.scores.values(scores))
    assert np.diff(oracle) == pytest.approx(np.diff(expected), abs=1e-5)


def test_shared_parts_have_their_exact_posterior():
    target = Target(small_model(observed(small_array()), {}))
    given, rng = GivenNoise.at(target, np.array(list(TRUTH.values()))), np.random.default_rng(2)
    batch, data, _ = given.whitened
    loading = target.common[0].loading
    mapping = linalg.block_diag(*batch.columns.mT * np.sqrt(given.variances[0]))
    mapping = mapping @ np.kron(loading, np.eye(target.width))
    precision = np.eye(mapping.shape[1]) + mapping.T @ mapping
    mean = np.linalg.solve(precision, mapping.T @ data.ravel())
    draws = [(np.linalg.pinv(loading) @ settled_shared(given, rng)[0]).ravel() for _ in range(500)]
    standard = (draws - mean) @ np.linalg.cholesky(precision)
    assert stats.kstest(np.square(standard).sum(axis=1), stats.chi2(mean.size).cdf).pvalue > 1e-3
    assert np.abs(standard.mean(axis=0)).max() < 4 / np.sqrt(500)


@pytest.mark.parametrize("correlation", ["hd", "dipole", "uncorrelated"])
def test_last_frequency_sees_the_moves_of_the_earlier_ones(correlation):
    """With 20 pulsars, some modes of Hellings-Downs are held while a frequency moves."""
    array, rng = observed(small_array(20)), np.random.default_rng(3)
    target = Target(small_model(array, {"P0*_A": -14.0}, "free", correlation))
    scores, part = rng.standard_normal(3), target.common[0]
    given = GivenNoise.at(target, target.scores.values(scores))
    shared, step = settled_shared(given, rng), FreeStep(part, target.scores)
    step.move(scores, shared[0], given.whitened[0].columns, given.residuals(shared), rng, True)

    modes, expected = part.loading[:, :12], []
    shared[0, :, 4:] -= modes @ np.linalg.pinv(modes) @ shared[0, :, 4:]
    for log10_rho in step.grid[155::40]:
        given = GivenNoise.at(target, np.append(target.scores.values(scores)[:2], log10_rho))
        mapping = linalg.block_diag(*given.whitened[0].columns.mT[:, :, 4:] * 10**log10_rho)
        mapping = mapping @ np.kron(modes, np.eye(2))
        covariance = np.eye(len(mapping)) + mapping @ mapping.T
        ln_density = stats.multivariate_normal.logpdf(
            given.residuals(shared).ravel(), cov=covariance
        )
        expected.append(ln_density + given.whitened[2].sum())
    assert np.diff(step.ln_sum[2, 155::40]) == pytest.approx(np.diff(expected), rel=1e-3, abs=0.01)


def test_mixture_draws_follow_its_density():
    rng = np.random.default_rng(4)
    points = rng.standard_normal((2, 400, 2)) * [1.0, 0.3]
    points[:, :, 1] += 0.5 * points[:, :, 0] ** 2
    mixture = Mixture.fit(points, rng)
    draws = mixture.draw(20_000, rng)
    weights = stats.multivariate_normal([0, 0.3], 0.3).pdf(draws) / np.exp(
        mixture.ln_density(draws)
    )
    assert (np.abs(weights.mean(axis=1) - 1) < 4 * weights.std(axis=1) / np.sqrt(20_000)).all()


def test_acceptance_ratio_has_honest_errors_and_refuses_without_overlap():
    rng = np.random.default_rng(5)

    def estimate(distance):
        # Unit Gaussians this far apart, the first e³ times heavier. Its draws come in runs.
        first, second = (
            rng.standard_normal((2, 200)).repeat(4, axis=1),
            rng.normal(distance, 1, (1, 500)),
        )
        return acceptance_ratio(
            *(3 + distance * (distance / 2 - x) for x in (first, second)), "they"
        )

    pulls = [(found.ln_value - 3) / found.error for found in map(estimate, [2.0] * 100)]
    assert abs(np.mean(pulls)) < 0.35
    assert 0.75 < np.std(pulls) < 1.25
    refused = estimate(9.0)
    assert np.isnan(refused.ln_value)
    assert "they overlap in only 0 effective draws" in refused.refusal
