from dataclasses import replace

import numpy as np
import pytest
from correlations.loud_arrays import (
    dense_covariance,
    filtered,
    filters,
    loud_draws,
    realisations,
    rotation,
    scrambler_of,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from ptalike.inference.correlations.analytic_null import GeneralisedChiSquared, snr_distribution
from ptalike.inference.correlations.bayes_factors import BayesFactors
from ptalike.inference.correlations.scrambles import (
    BLOCK,
    phase_block,
    scrambled_cross,
)
from ptalike.inference.screening import screened_mean
from ptalike.solvers.optimal_statistic import optimal_statistics

CONTINUOUS = {"harmonics": None, "continuous": True, "f_high_per_year": 1}


def rotations(draws, index, seed=7):
    block = phase_block(seed, index // BLOCK, len(draws.correlation), len(draws.bands))
    return np.array([rotation(own[draws.bands.band_of]) for own in block[index % BLOCK]], float)


@pytest.mark.parametrize(
    "halves", [[1.0, -1.0], [1.0, 0.4, 0.1, -0.7, -0.8], [3.0, *np.linspace(-1, -0.2, 5)]]
)
def test_generalised_chi_squared_against_a_sum_of_exponentials(halves):
    """Eigenvalues that come in pairs give a closed form."""
    halves, distribution = np.array(halves), GeneralisedChiSquared(np.repeat(halves, 2))
    weights = np.array([np.prod(h / (h - np.delete(halves, i))) for i, h in enumerate(halves)])
    for value in (-30, -2, -1e-3, 0, 1e-3, 1, 10, 170, 5000):
        side = halves * (value or 1) > 0
        ln_tail = special.logsumexp(-value / (2 * halves[side]), b=weights[side])
        expected = ln_tail if value >= 0 else np.log1p(-np.exp(ln_tail))
        assert distribution.ln_survival(value) == pytest.approx(expected, rel=1e-7)


def test_generalised_chi_squared_with_many_small_eigenvalues():
    """Q > 0 is then an F test, and the lower tail is the hard side."""
    for ratio in (0.05, 0.5, 1.0, 3.0, 30.0):
        distribution = GeneralisedChiSquared(np.r_[1.0, np.full(1000, -ratio / 1000)])
        assert distribution.survival(0) == pytest.approx(stats.f.sf(ratio, 1, 1000), rel=1e-7)
    distribution = GeneralisedChiSquared(np.r_[1.0, np.full(1000, -1e-3)])
    curve = [distribution.ln_survival(value) for value in np.linspace(-1.2, 1, 23)]
    assert (np.diff(curve) < 0).all()


def test_analytic_null_agrees_with_simulations_and_stays_ordered():
    draws, count = loud_draws(5, 3), 400_000
    pairs = draws.pairs(0)
    distribution = snr_distribution(pairs.root, draws.correlation)
    x = filtered(draws, realisations(draws, np.eye(5), count, seed=6))
    snr = (x * np.tensordot(draws.correlation - np.eye(5), x, 1)).sum(axis=(0, 1))
    snr /= 2 * pairs.statistic.expected_snr
    for share in (0.9, 0.5, 1e-1, 1e-2, 1e-3, 1e-4):
        chance = distribution.survival(np.quantile(snr, 1 - share))
        assert abs(chance - share) < 4 * (share * (1 - share) / count) ** 0.5
    curve = np.array([distribution.survival(value) for value in np.linspace(-5, 40, 46)])
    assert (np.diff(curve) < 0).all() and 0 < curve[-1] < 1e-12


@pytest.mark.parametrize("bases", [{}, CONTINUOUS])
def test_scrambles_equal_the_statistic_of_a_scrambled_model(bases):
    draws = loud_draws(6, **bases)
    scrambler, pairs = scrambler_of(draws), draws.pairs(0)

    def snr(root, correlation):
        return optimal_statistics(root, pairs.data[:, :, None], correlation, 1.0)[0].snr

    indices = range(BLOCK - 3, BLOCK + 3)
    shifted = [snr(pairs.root @ rotations(draws, i).mT, draws.correlation) for i in indices]
    assert_allclose(scrambler.phase_shifts(indices), shifted, rtol=3e-4, atol=1e-5)
    moved = [snr(pairs.root, np.eye(6) + scrambled_cross(7, i, 6)) for i in indices]
    assert_allclose(scrambler.sky_scrambles(indices), moved)


def test_a_scramble_depends_on_its_seed_and_index_alone():
    scrambler = scrambler_of(loud_draws())
    for name in ("phase_shifts", "sky_scrambles"):
        whole = getattr(scrambler, name)(range(300))
        assert_array_equal(getattr(replace(scrambler), name)(range(240, 300)), whole[240:])
        assert not np.isclose(getattr(replace(scrambler, seed=8), name)(range(3)), whole[:3]).any()


def test_matches_are_the_correlations_between_scrambled_statistics():
    draws, count = loud_draws(), 60
    scrambler, cross = scrambler_of(draws), draws.correlation - np.eye(9)
    x = filtered(draws, realisations(draws, np.eye(9), 4000, seed=9))
    shifted = [(rotations(draws, i) @ x, cross) for i in range(count)]
    moved = [(x, scrambled_cross(7, i, 9)) for i in range(count)]
    for cases, match in ((shifted, scrambler.phase_match()), (moved, scrambler.sky_match())):
        statistics = [
            (own * np.tensordot(matrix, own, 1)).sum(axis=(0, 1)) for own, matrix in cases
        ]
        squares = np.corrcoef(statistics)[np.triu_indices(count, 1)] ** 2
        assert match == pytest.approx(squares.mean() - 1 / 4000, rel=0.15)


def test_scrambled_bayes_factors_equal_the_mean_of_dense_ratios():
    rng = np.random.default_rng(10)
    values = np.column_stack([rng.normal(-14, 0.15, 60), rng.normal(4.3, 0.3, 60)])
    draws = replace(loud_draws(6), values=values)

    def dense(turns, correlation):
        ratios = []
        for row in values:
            signals = filters(replace(draws, values=row[None]))[0]
            signals = [own @ turn.T for own, turn in zip(signals, turns, strict=True)]
            both = []
            for matrix in (correlation, np.eye(6)):
                covariance, data = dense_covariance(signals, matrix), draws.array.data
                both.append(
                    data @ np.linalg.solve(covariance, data) + np.linalg.slogdet(covariance)[1]
                )
            ratios.append((both[1] - both[0]) / 2)
        return special.logsumexp(ratios) - np.log(len(values))

    factors, still = BayesFactors(draws, 7), [np.eye(8)] * 6
    shifts, skies = factors.phase_shifts(range(2, 5)), factors.sky_scrambles(range(2, 5))
    assert factors.observed().ln_mean == pytest.approx(dense(still, draws.correlation), abs=0.04)
    for index, shift, sky in zip(range(2, 5), shifts, skies, strict=True):
        expected = dense(rotations(draws, index), draws.correlation)
        assert shift.ln_mean == pytest.approx(expected, abs=0.04)
        expected = dense(still, np.eye(6) + scrambled_cross(7, index, 6))
        assert sky.ln_mean == pytest.approx(expected, abs=0.04)
    assert factors.phase_shifts(range(4, 5))[0].ln_mean == pytest.approx(
        shifts[2].ln_mean, abs=1e-9
    )


@pytest.mark.parametrize("roughness", [0.05, 0.5, 3.0])
def test_a_screened_mean_has_honest_errors_however_rough_the_screen(roughness):
    rng, scores, calls = np.random.default_rng(11), [], []
    for _ in range(100):
        exact = rng.standard_normal(500)
        rough = exact + 2 + roughness * rng.standard_normal(500)
        mean = screened_mean(rough, lambda i, exact=exact: calls.append(i) or exact[i], rng)
        scores.append((mean.ln_mean - 0.5) / mean.error)
    assert abs(np.mean(scores)) < 0.5 and 0.7 < np.std(scores) < 1.35
    assert len(calls) <= 100 * (15 if roughness < 0.1 else 500)
