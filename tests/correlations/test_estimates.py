from dataclasses import replace

import numpy as np
import pytest
from correlations.loud_arrays import (
    dense_covariance,
    filtered,
    filters,
    loud_draws,
    realisations,
)
from numpy.testing import assert_allclose
from scipy import linalg

from ptalike.inference.correlations import pairs as pairs_module
from ptalike.inference.correlations.curve import binned_curve, cosmic_deviation
from ptalike.inference.correlations.frequencies import ByFrequency
from ptalike.inference.correlations.pairs import Pairs, Unmeasurable, legendre_shapes
from ptalike.model.correlation import correlation_matrix, hellings_downs
from ptalike.solvers.pair_covariance import pair_covariance

COUNT = 20_000


def components(positions):
    return {label: correlation_matrix(label, positions) for label in ("hd", "monopole", "dipole")}


def simulated_pairs(draws, correlation, seed):
    x, pairs = filtered(draws, realisations(draws, correlation, COUNT, seed)), draws.pairs(0)
    return np.einsum("acn,bcn->abn", x, x)[pairs.members] * pairs.null_errors[:, None] ** 2


def assert_calibrated(samples, truth, error):
    scores = (samples - truth[:, None]) / error[:, None]
    assert abs(scores.mean(axis=1)).max() < 4.5 / COUNT**0.5
    scatter = np.std(scores**2, axis=1) / COUNT**0.5
    assert (abs(np.mean(scores**2, axis=1) - 1) < 4.5 * scatter).all()
    return np.mean(abs(scores) < 1, axis=1)


@pytest.mark.parametrize(
    "bases", [{}, {"harmonics": None, "continuous": True, "f_high_per_year": 1}]
)
def test_pair_covariance_is_that_of_dense_quadratic_forms(bases):
    draws = loud_draws(5, **bases)
    (signals, own), pairs = filters(draws), draws.pairs(0)
    covariance, forms = dense_covariance(signals, draws.correlation), []
    for a, b in zip(*pairs.members, strict=True):
        picks = np.zeros((5, 5))
        picks[a, b] = picks[b, a] = 0.5
        whole = linalg.block_diag(*own)
        forms.append(whole.T @ np.kron(picks, np.eye(len(own[0]))) @ whole @ covariance)
    expected = 2 * np.einsum("pij,qji->pq", forms, forms)
    actual = pair_covariance(pairs.response, draws.correlation)
    assert_allclose(actual, expected, atol=1e-7 * expected.max())


def test_every_estimate_is_unbiased_and_has_the_right_error_under_a_loud_background():
    draws = loud_draws()
    pairs, values = draws.pairs(0), simulated_pairs(draws, draws.correlation, 1)
    curve = binned_curve(pairs, 4)
    legendre = pairs.fit(legendre_shapes(pairs.positions, 3))
    for estimate, truth in [
        (pairs.amplitude, np.ones(1)),
        (pairs.fit(components(pairs.positions)), np.array([1.0, 0, 0])),
        (curve.estimate, hellings_downs(curve.angles)),
        (legendre, legendre.expected),
    ]:
        covered = assert_calibrated(estimate.weights @ values, truth, estimate.error)
        # Quadratic forms are more peaked than a Gaussian, so they cover a little more.
        assert (covered > 0.675).all() and (covered < 0.75).all()
    plain = pairs.correlation[pairs.members] / pairs.null_errors**2
    plain *= pairs.statistic.amplitude_squared_error**2
    assert (plain @ values).std() > 1.2 * pairs.statistic.amplitude_squared_error
    assert (plain @ values).std() > pairs.amplitude.error[0]


def test_components_and_bins_follow_a_correlation_that_is_not_the_assumed_one():
    draws = loud_draws()
    pairs = draws.pairs(0)
    shapes = components(pairs.positions)
    values = simulated_pairs(
        draws, 0.5 * shapes["hd"] + 0.3 * shapes["monopole"] + 0.2 * np.eye(9), 2
    )
    assert_allclose(pairs.fit(shapes).weights @ values.mean(axis=1), [0.5, 0.3, 0], atol=0.02)
    curve = binned_curve(pairs, 6)
    expected = 0.5 * hellings_downs(curve.angles) + 0.3
    assert_allclose(curve.estimate.weights @ values.mean(axis=1), expected, atol=0.02)


def test_joint_snr_is_the_weighted_least_squares_one():
    pairs = loud_draws().pairs(0)
    shapes = components(pairs.positions)
    design = np.array([shape[pairs.members] for shape in shapes.values()])
    covariance = np.linalg.inv(design / pairs.null_errors**2 @ design.T)
    powers = covariance @ design @ (pairs.values / pairs.null_errors**2)
    assert_allclose(pairs.joint_snr(shapes), powers / covariance.diagonal() ** 0.5)
    assert_allclose(pairs.joint_snr({"hd": shapes["hd"]}), pairs.statistic.snr)


def test_powers_by_frequency_recover_a_spectrum_of_another_shape():
    draws = loud_draws()
    array, bands = draws.filtered(0), draws.bands
    powers = ByFrequency(array, draws.correlation, bands).powers()
    cross = draws.correlation - np.eye(9)

    def estimates(scale, seed):
        variances = draws.common_variances(0) * np.repeat(scale, 2)
        x = filtered(draws, realisations(draws, draws.correlation, COUNT, seed, variances))
        return powers.weights @ bands.columns @ (x * np.tensordot(cross, x, 1)).sum(axis=0) / 2

    assert_calibrated(estimates(np.ones(4), 3), np.ones(4), powers.error)
    bump = np.array([0.3, 1.0, 4.0, 0.0])
    samples = estimates(bump, 4)
    assert (abs(samples.mean(axis=1) - bump) < 4.5 * samples.std(axis=1) / COUNT**0.5).all()


def test_one_frequency_has_the_whole_statistic():
    draws = loud_draws(harmonics=1)
    split = ByFrequency(draws.filtered(0), draws.correlation, draws.bands)
    assert_allclose(split.snr, draws.pairs(0).statistic.snr)
    assert_allclose(split.powers().value, draws.pairs(0).statistic.amplitude_squared)


def test_leaving_a_pulsar_out_equals_the_statistic_of_the_others():
    pairs = loud_draws().pairs(0)
    others = [np.arange(9) != index for index in range(9)]
    expected = [
        Pairs(pairs.root[k], pairs.data[k], pairs.positions[k]).statistic.snr for k in others
    ]
    assert_allclose(pairs.snr_without_each(), expected)


def test_cosmic_variance_is_the_scatter_that_endless_pulsars_leave():
    """Averaged over endless pairs at one angle, only the term ζ_ac ζ_bd + ζ_ad ζ_bc is left."""
    rng, weights = np.random.default_rng(5), np.array([1.0, 0.8, 0.3])
    for angle in (0.0, 0.9, 1.6, 3.0):
        first, side = rng.standard_normal((2, 2, 100_000, 3))
        first /= np.linalg.norm(first, axis=2, keepdims=True)
        side = np.cross(first, side)
        second = (
            np.cos(angle) * first + np.sin(angle) * side / np.linalg.norm(side, axis=2)[..., None]
        )
        ac, bd = (hellings_downs(np.arccos((p[0] * p[1]).sum(axis=1))) for p in (first, second))
        variance = 2 * np.mean(ac * bd) * (weights**4).sum() / (weights**2).sum() ** 2
        deviation = cosmic_deviation(np.array([np.diag(weights)] * 3), np.array([angle]))
        assert_allclose(deviation**2, variance, atol=3e-4)


def test_a_pulsar_with_no_data_changes_nothing():
    pairs = loud_draws().pairs(0)
    padded = [np.concatenate([0 * own[:1], own]) for own in (pairs.root, pairs.data)]
    more = Pairs(*padded, np.vstack([[0, 0, 1.0], pairs.positions]))
    assert_allclose(binned_curve(more, 4).estimate.value, binned_curve(pairs, 4).estimate.value)
    assert_allclose(more.snr_without_each()[0], pairs.statistic.snr)


def test_what_cannot_be_measured_is_refused(monkeypatch):
    pairs = loud_draws().pairs(0)
    two, three = (Pairs(pairs.root[:n], pairs.data[:n], pairs.positions[:n]) for n in (2, 3))
    with pytest.raises(Unmeasurable, match="too few pairs: a bin needs 3"):
        binned_curve(two, 1)
    with pytest.raises(Unmeasurable, match="too few pairs: 3 shapes need at least 4"):
        three.fit(components(three.positions))
    assert np.isnan(two.snr_without_each()).all()

    huddled = pairs.positions + np.array([30, 0, 0])
    huddled = replace(pairs, positions=huddled / np.linalg.norm(huddled, axis=1, keepdims=True))
    with pytest.raises(Unmeasurable, match=r"cannot tell .*monopole and dipole apart"):
        huddled.fit(components(huddled.positions))
    with pytest.raises(Unmeasurable, match="dipole is zero"):
        replace(three, positions=np.eye(3)).fit({"dipole": components(np.eye(3))["dipole"]})

    monkeypatch.setattr(pairs_module, "MOST_PULSARS", 8)
    with pytest.raises(Unmeasurable, match="at most 8 pulsars"):
        binned_curve(replace(pairs), 4)
