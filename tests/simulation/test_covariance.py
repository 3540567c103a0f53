"""Simulated residuals have the analytic covariance, cross terms included."""

from dataclasses import replace

import numpy as np
import pytest
from direct import own_covariance, unit_covariance
from scipy import linalg
from toy_arrays import CONTINUOUS, HARMONICS, uneven_array, with_every_noise

from ptalike.model.correlation import Correlation, correlation_matrix
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.simulation.injections import inject_compressed
from ptalike.simulation.time_domain import Draw, ResidualSimulator
from ptalike.solvers.array import project_array
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.timing_fit import g_matrix, r_matrix

AMPLITUDE, GAMMA, DRAWS = 3e-14, 13 / 3, 4000


def analytic(array, bases, correlation):
    """The covariance of all residuals before the fit."""
    toas = np.concatenate([pulsar.toas for pulsar in array])
    owner = np.repeat(np.arange(len(array)), [pulsar.toas.size for pulsar in array])
    signal = unit_covariance(toas, bases, GAMMA, True) * correlation[np.ix_(owner, owner)]
    noise = [own_covariance(pulsar, bases, array.span) for pulsar in array]
    return AMPLITUDE**2 * signal + linalg.block_diag(*noise)


def misfit(samples, covariance):
    """Standard deviations by which the whitened sample covariance strays from the identity."""
    size, count = samples.shape
    white = linalg.solve_triangular(np.linalg.cholesky(covariance), samples, lower=True)
    chi_squared = count / 2 * ((white @ white.T / count - np.eye(size)) ** 2).sum()
    freedom = size * (size + 1) / 2
    return (chi_squared - freedom) / np.sqrt(2 * freedom)


def draws():
    rng = np.random.default_rng(3)
    return [Draw(power_law_values(AMPLITUDE, GAMMA), rng) for _ in range(DRAWS)]


@pytest.mark.parametrize("bases", [CONTINUOUS, HARMONICS], ids=["continuous", "harmonics"])
@pytest.mark.parametrize("label", ["hd", "dipole"])
def test_at_the_toas(bases, label):
    array = with_every_noise(uneven_array(n_pulsars=3, toas_per_year=5))
    correlation = correlation_matrix(label, array.positions)
    residuals = np.vstack(
        ResidualSimulator(
            build_model(array, bases, Correlation.fixed(label, correlation))
        ).residuals(draws())
    )
    r = linalg.block_diag(*(r_matrix(p.dense_design(), p.errors) for p in array))
    np.testing.assert_allclose(r @ residuals, residuals, atol=1e-15)

    g = linalg.block_diag(*(g_matrix(p.dense_design()) for p in array))
    assert abs(misfit(g.T @ residuals, g.T @ analytic(array, bases, correlation) @ g)) < 4
    assert misfit(g.T @ residuals, g.T @ analytic(array, bases, np.eye(3)) @ g) > 8


def test_in_the_compressed_space():
    array = with_every_noise(uneven_array(n_pulsars=3))
    projected = project_array(array, HARMONICS, keep_compressors=True)
    correlation = correlation_matrix("hd", array.positions)
    data = inject_compressed(projected, build_model(array, HARMONICS).common, draws()).T
    c = linalg.block_diag(*(pulsar.compressor for pulsar in projected.pulsars))
    assert abs(misfit(data, c @ analytic(array, HARMONICS, correlation) @ c.T)) < 4
    assert misfit(data, c @ analytic(array, HARMONICS, np.eye(3)) @ c.T) > 8


def test_compressed_injections_do_not_depend_on_the_signs_that_lapack_chose():
    projected = project_array(uneven_array(), HARMONICS)
    flipped = [CompressedPulsar(-p.basis, -p.data) for p in projected.pulsars]
    hd = build_model(uneven_array(), HARMONICS).common
    ours, theirs = (
        inject_compressed(each, hd, draws()[:3])
        for each in (projected, replace(projected, pulsars=tuple(flipped)))
    )
    np.testing.assert_allclose(theirs, -ours, atol=1e-9)
