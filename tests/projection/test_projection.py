import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from direct import own_covariance
from scipy import integrate
from toy_arrays import HARMONICS, uneven_array, with_every_noise, with_rows

from ptalike.config.simulation import SimulateSettings
from ptalike.constants import YEAR
from ptalike.data.noise import PulsarNoise, WhiteNoise
from ptalike.model.bases import continuous_basis
from ptalike.model.spectra.power_law import unit_variances
from ptalike.model.white_noise import find_epochs, white_covariance
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.array import project_array
from ptalike.solvers.factoring import WhitenedFactors
from ptalike.solvers.timing_fit import g_matrix, r_matrix


def test_r_and_g_are_the_papers_projections():
    pulsar = uneven_array().pulsars[1]
    design, weights = pulsar.design, np.diag(pulsar.errors**-2)
    literal = np.eye(len(design)) - design @ np.linalg.solve(
        design.T @ weights @ design, design.T @ weights
    )
    np.testing.assert_allclose(r_matrix(design, pulsar.errors), literal, atol=1e-8)
    g = g_matrix(design)
    np.testing.assert_allclose(g.T @ g, np.eye(len(design) - 9), atol=1e-12)
    np.testing.assert_allclose(g.T @ design, 0, atol=1e-12)


def test_an_epoch_counts_from_its_first_toa_and_needs_two():
    toas = np.array([100.0, 0.6, 0.0, 1.2, 1.9, 50.0])
    assert [sorted(epoch) for epoch in find_epochs(toas)] == [[1, 2], [3, 4]]


def test_whitening_inverts_the_covariance_written_out():
    pulsar = with_every_noise(uneven_array()).pulsars[0]
    noise = {"a": WhiteNoise(2.0, t2equad=3e-7, ecorr=2e-7), "b": WhiteNoise(2.0, tnequad=3e-7)}
    pulsar = replace(pulsar, noise=PulsarNoise(noise))
    is_a = pulsar.backends == "a"
    variance = np.where(is_a, 4 * (pulsar.errors**2 + 9e-14), 4 * pulsar.errors**2 + 9e-14)
    covariance = np.diag(variance) + 4e-14 * (pulsar.toas[:, None] == pulsar.toas) * is_a
    whitener = white_covariance(pulsar).whiten(np.eye(is_a.size))
    np.testing.assert_allclose(whitener @ covariance @ whitener.T, np.eye(is_a.size), atol=1e-12)


@pytest.mark.parametrize("gamma", [1, 3, 13 / 3, 7])
def test_the_nodes_integrate_the_power_law(gamma):
    span, band = 5 * YEAR, (0.002, 10.0)
    basis = continuous_basis(band[0] / YEAR, band[1] / YEAR, span)
    for lag in (0.3, 5.0):
        # The structure function: a constant would hide every error at large γ.
        def integrand(f, lag=lag):
            return YEAR**2 / (12 * np.pi**2) * f**-gamma * np.sin(np.pi * f * lag) ** 2

        breaks = np.geomspace(*band, 60)
        expected = integrate.quad(integrand, *band, points=breaks, limit=500, epsrel=1e-11)[0]
        sines = np.sin(np.pi * basis.frequencies * lag * YEAR)
        assert unit_variances(basis, gamma)[::2] @ sines**2 == pytest.approx(expected, rel=1e-7)


def test_compression_keeps_the_inner_products():
    array = with_every_noise(uneven_array())
    projected = project_array(array, HARMONICS, keep_compressors=True)
    for pulsar, compressed in zip(array, projected.pulsars, strict=True):
        g = g_matrix(pulsar.dense_design())
        covariance = g.T @ own_covariance(pulsar, HARMONICS, array.span) @ g
        columns = g.T @ projected.fourier.columns(pulsar.toas - array.start)
        solved = np.linalg.solve(covariance, columns)
        for found, expected in (
            (compressed.basis.T @ compressed.basis, columns.T @ solved),
            (compressed.basis.T @ compressed.data, solved.T @ g.T @ pulsar.residuals),
            (compressed.compressor @ pulsar.residuals, compressed.data),
        ):
            np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


def test_no_matrix_is_toas_by_toas():
    array = synthetic_array(SimulateSettings(n_pulsars=1, toas_per_year=4000), 1)
    tracemalloc.start()
    project_array(array, HARMONICS, keep_compressors=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000**2 / 100


def test_stretches_of_time_give_the_factorisation_of_the_whole():
    pulsar = with_every_noise(uneven_array(n_pulsars=1, toas_per_year=600, jumps=5)).pulsars[0]
    pulsar = with_rows(pulsar, np.random.default_rng(0).permutation(pulsar.toas.size))
    factors = WhitenedFactors(
        pulsar, white_covariance(pulsar), [pulsar.residuals[:, None] / 1e-7], keep_q=True
    )
    columns = np.column_stack([pulsar.dense_design(), pulsar.residuals / 1e-7])
    whitened, triangle = white_covariance(pulsar).whiten(columns), factors.triangle
    scale = np.abs(triangle).max()
    np.testing.assert_allclose(triangle.T @ triangle, whitened.T @ whitened, atol=1e-12 * scale**2)
    rotated = factors.on_residuals(np.eye(len(triangle))) @ columns
    np.testing.assert_allclose(rotated, triangle, atol=1e-12 * scale)
