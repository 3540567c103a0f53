from dataclasses import replace

import numpy as np
import pytest
from direct import at_gamma, dense_power_law, ln_ratio
from scipy.spatial.transform import Rotation
from toy_arrays import CONTINUOUS, HARMONICS, uneven_array, with_every_noise, with_rows

from ptalike import PulsarArray
from ptalike.config.models import MODELS
from ptalike.model.correlation import correlation_matrix
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import correlation_size, statistics_on_modes

AMPLITUDES = np.array([3e-16, 3e-15, 2e-14])


def ratios(array, bases=HARMONICS):
    projected = project_array(array, bases)
    return [ln_ratio(m, projected, 4e-15, 4) for m in MODELS]


@pytest.mark.parametrize("gamma", [1, 3, 5, 7])
@pytest.mark.parametrize("bases", [CONTINUOUS, HARMONICS], ids=["continuous", "harmonics"])
@pytest.mark.parametrize("dress", [lambda a: a, with_every_noise], ids=["white", "every noise"])
def test_fast_equals_dense(bases, gamma, dress):
    array = dress(uneven_array(bases))
    projected = project_array(array, bases)
    dense = dense_power_law(array, bases, np.eye(len(array)), gamma)
    for label in ("hd", "monopole", "dipole", "uncorrelated", "hd_first_order", "hd_dense"):
        dense.correlations = [make_solver(label, projected).matrix]
        expected = list(
            map(dense.first_order if label == "hd_first_order" else dense.full, AMPLITUDES)
        )
        for options in ({}, {"many": True}, {"loud": True}):
            found = at_gamma(label, projected, gamma, AMPLITUDES, **options)(
                projected.data[:, None]
            )
            np.testing.assert_allclose(found[:, 0], expected, rtol=1e-6, err_msg=label)


def test_a_singular_correlation_on_many_pulsars():
    array = uneven_array(n_pulsars=12)
    projected = project_array(array, HARMONICS)
    for label in ("monopole", "dipole"):
        expected = dense_power_law(
            array, HARMONICS, correlation_matrix(label, array.positions), 4
        ).full(3e-15)
        assert ln_ratio(label, projected, 3e-15, 4) == pytest.approx(expected, rel=1e-6)


def test_the_expansion_is_the_taylor_series_of_the_exact_likelihood():
    array = uneven_array(amplitude=1e-14)
    projected, step = project_array(array, HARMONICS), 1e-2
    cross = correlation_matrix("hd", array.positions) - np.eye(4)
    low, middle, high = (
        ln_ratio(np.eye(4) + s * cross, projected, 1e-14, 4) for s in (-step, 0, step)
    )
    zeroth, first, second = (
        ln_ratio(label, projected, 1e-14, 4)
        for label in ("uncorrelated", "hd_first_order", "hd_second_order")
    )
    assert zeroth == pytest.approx(middle, rel=1e-9)
    assert first - zeroth == pytest.approx((high - low) / (2 * step), rel=1e-3)
    assert second - first == pytest.approx((high - 2 * middle + low) / (2 * step**2), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_order_column_scale_and_sky_frame_change_nothing(seed):
    array, rng = with_every_noise(uneven_array(seed=seed)), np.random.default_rng(seed)
    rotation, changed = Rotation.random(rng=rng), []
    for index in rng.permutation(len(array)):
        pulsar = array.pulsars[index]
        pulsar = with_rows(pulsar, rng.permutation(pulsar.toas.size))
        design = pulsar.dense_design()
        changed.append(
            replace(
                pulsar,
                design=design * 10 ** rng.uniform(-20, 20, design.shape[1]),
                residuals=pulsar.residuals + 1e-5 * design @ rng.standard_normal(design.shape[1]),
                position=rotation.apply(pulsar.position),
            )
        )
    assert ratios(PulsarArray(tuple(changed))) == pytest.approx(ratios(array), rel=1e-8)


def test_the_statistic_and_the_radius_from_dense_matrices():
    array, amplitude = uneven_array(n_pulsars=20, amplitude=5e-15), 4e-15
    hd = correlation_matrix("hd", array.positions)
    dense = dense_power_law(array, HARMONICS, hd, 4)
    blocks = [[dense.block(a, b, amplitude) for b in range(20)] for a in range(20)]
    own = np.block([[x * (a == b) for b, x in enumerate(row)] for a, row in enumerate(blocks)])
    ratio = np.linalg.solve(own, np.block(blocks) - own)
    residuals = np.concatenate(dense.residuals)
    rho = np.sqrt(np.trace(ratio @ ratio) / 2)

    projected = project_array(array, HARMONICS)
    modes = power_law_modes(projected, 4)
    (found,) = statistics_on_modes(modes, projected.data[None], hd, amplitude)
    snr = residuals @ ratio @ np.linalg.solve(own, residuals) / (2 * rho)
    assert (found.snr, found.expected_snr) == pytest.approx((snr, rho), rel=1e-6)
    assert found.amplitude_squared / amplitude**2 == pytest.approx(snr / rho, rel=1e-6)
    radius = np.abs(np.linalg.eigvals(ratio)).max()
    assert correlation_size(modes.response_root(amplitude), hd) == pytest.approx(
        (rho, radius), rel=1e-6
    )
