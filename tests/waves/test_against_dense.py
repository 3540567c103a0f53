"""The wave's likelihood and Bayes factor against dense matrices at the TOAs."""

from itertools import product

import numpy as np
import pytest
from direct import dense_power_law, own_covariance, unit_covariance
from running import runner
from scipy import linalg
from scipy.special import logsumexp

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.config.wave import WaveInjection, WaveSettings
from ptalike.inference.waves.earth_term.injection import with_injection
from ptalike.inference.waves.earth_term.products import wave_products
from ptalike.inference.waves.earth_term.projection import project_for_waves
from ptalike.model.antenna import antenna_patterns
from ptalike.model.correlation import correlation_matrix
from ptalike.model.model import build_model
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes

run = runner("wave")
HARMONICS = BasisSettings(harmonics=3, red_harmonics=4)
CONTINUOUS = BasisSettings(continuous=True, f_high_per_year=0.8, red_harmonics=4)


@pytest.fixture(scope="module")
def array():
    """Uneven in every way, with a wave above the background's highest frequency (19 nHz)."""
    settings = SimulateSettings.parse(
        {
            "n_pulsars": 4, "toas_per_year": 7, "sampling": "irregular", "span_spread": 0.3,
            "toa_error_dex": 0.2, "pulsar_error_dex": 0.2, "jumps": 1,
            "red_noise": {"log10_amplitude": -14.7, "gamma": 3},
        }
    )  # fmt: skip
    injection = WaveInjection.parse(
        {"wave": {"frequency_nhz": 45, "strain": 5e-14}, "background": {"amplitude": 4e-15}}
    )
    return with_injection(synthetic_array(settings, 1), HARMONICS, injection, 1)


def templates(array, frequency, ra, dec):
    """Each pulsar's four basis waves, from the polarisation tensors. Shape (TOAs, 4)."""
    theta = np.pi / 2 - dec
    travel = -np.array([np.sin(theta) * np.cos(ra), np.sin(theta) * np.sin(ra), np.cos(theta)])
    m = np.array([np.sin(ra), -np.cos(ra), 0])
    n = np.array([-np.cos(theta) * np.cos(ra), -np.cos(theta) * np.sin(ra), np.sin(theta)])
    tensors = np.outer(m, m) - np.outer(n, n), np.outer(m, n) + np.outer(n, m)
    waves = []
    for pulsar in array:
        p = pulsar.position
        response = [p @ tensor @ p / (2 + 2 * travel @ p) for tensor in tensors]
        phase = 2 * np.pi * frequency * (pulsar.toas - array.start - array.span / 2)
        sinusoids = np.column_stack([np.sin(phase), np.cos(phase)]) / (2 * np.pi * frequency)
        waves.append(np.kron(response, sinusoids))
    return waves


@pytest.mark.parametrize("bases", [HARMONICS, CONTINUOUS], ids=["harmonics", "continuous"])
@pytest.mark.parametrize("label", ["hd", "hd_first_order", "uncorrelated"])
def test_likelihood_is_the_dense_one_of_residuals_minus_wave(array, bases, label):
    rng, gamma, amplitude = np.random.default_rng(0), 3.7, 8e-15
    # Below the first harmonic, on one, between two, near 1/yr, and far above the last.
    frequencies = np.array([0.6, 2.0, 2.6, 5.1, 9.3, 16.0]) / array.span
    projected = project_for_waves(build_model(array, bases), 0.5 / array.span, 17 / array.span)
    model = make_solver(label, projected.background)
    products = wave_products(
        projected.columns(frequencies),
        power_law_modes(projected.background, gamma),
        model,
        amplitude,
    )
    dense = dense_power_law(array, bases, model.matrix, gamma)
    evaluate = dense.first_order if label == "hd_first_order" else dense.full
    assert products.ln_background == pytest.approx(evaluate(amplitude), abs=1e-6)

    ra, dec = rng.uniform(0, 2 * np.pi, 3), rng.uniform(-1.5, 1.5, 3)
    data, overlap = products.on_sky(antenna_patterns(array.positions, ra, dec), slice(None))
    for (i, frequency), x in product(enumerate(frequencies), range(3)):
        a = 3e-14 * rng.standard_normal(4)
        waves = templates(array, frequency, ra[x], dec[x])
        parts = zip(dense.g, array, waves, strict=True)
        dense.residuals = [g.T @ (pulsar.residuals - wave @ a) for g, pulsar, wave in parts]
        gain = a @ data[:, i, x] - a @ overlap[:, :, i, x] @ a / 2
        assert abs(gain) > 1e-3
        assert products.ln_background + gain == pytest.approx(evaluate(amplitude), abs=1e-6)


def dense_evidences(array, result, label):
    """ln L ratios with no wave (gamma, A), and with one (gamma, A, frequency, sky, scale)."""
    g = linalg.block_diag(
        *(linalg.null_space((p.design / np.linalg.norm(p.design, axis=0)).T) for p in array)
    )
    toas, r = (np.concatenate([getattr(p, key) for p in array]) for key in ("toas", "residuals"))
    owner = np.repeat(range(len(array)), [pulsar.toas.size for pulsar in array])
    zeta, same = (
        correlation_matrix("hd", array.positions)[owner][:, owner],
        np.equal.outer(owner, owner),
    )
    noise = g.T @ linalg.block_diag(*(own_covariance(p, HARMONICS, array.span) for p in array)) @ g
    directions = np.radians([result["ra"], result["dec"]]).T
    waves = g.T @ np.array(
        [
            [np.vstack(templates(array, 1e-9 * f, *direction)) for direction in directions]
            for f in result["frequency"].values
        ]
    )
    r, variances = g.T @ r, result["scale"].values[:, None, None] ** 2
    noise_only = -(r @ np.linalg.solve(noise, r) + np.linalg.slogdet(noise)[1]) / 2
    alone, joint = [], []
    for gamma, amplitude in product(result["gamma"].values, result["amplitude"].values):
        signal = amplitude**2 * unit_covariance(toas, HARMONICS, gamma, False) * zeta
        if label == "no_background":
            signal *= 0
        own, cross = noise + g.T @ (signal * same) @ g, g.T @ (signal * ~same) @ g
        covariance = own + cross if label == "hd" else own
        precision = np.linalg.inv(covariance)
        if label == "hd_first_order":
            precision -= precision @ cross @ precision
        alone.append(-(r @ precision @ r + np.linalg.slogdet(covariance)[1]) / 2 - noise_only)
        data = (waves.mT @ precision @ r)[:, :, None, :, None]
        matrix = np.eye(4) + variances * (waves.mT @ precision @ waves)[:, :, None]
        quadratic = (variances * data * np.linalg.solve(matrix, data)).sum(axis=(-1, -2))
        joint.append(alone[-1] + (quadratic - np.linalg.slogdet(matrix)[1]) / 2)
    shape = result.sizes["gamma"], result.sizes["amplitude"]
    return np.reshape(alone, shape), np.reshape(joint, shape + joint[0].shape)


def trapezoid_prior(axis, density=1.0):
    weights = np.trapezoid(np.eye(axis.size) * density, axis)
    return weights / weights.sum()


@pytest.fixture(scope="module")
def result(array):
    settings = WaveSettings.parse(
        {
            "frequency_nhz": [5, 60, 12], "sky_points": 16, "log10_scale": [-15, -13, 7],
            "grid": {"log10_amplitude": [-17, -13, 13], "gamma": [2, 6, 4]}, "refinements": 0,
            "models": ["hd", "hd_first_order", "uncorrelated", "no_background"],
        }
    )  # fmt: skip
    return run(array, HARMONICS, settings, 0)


@pytest.mark.parametrize("label", ["hd", "hd_first_order", "uncorrelated", "no_background"])
def test_bayes_factor_and_posteriors_are_the_dense_sums_over_every_point(array, result, label):
    own, frequencies = result.sel(model=label), result["frequency"].values
    assert own["indefinite_share"] == 0
    alone, joint = dense_evidences(array, result, label)
    priors = [
        trapezoid_prior(result["gamma"].values),
        trapezoid_prior(np.log(result["amplitude"].values)),
        trapezoid_prior(frequencies, 1 / frequencies),
        np.full(16, 1 / 16),
        trapezoid_prior(np.log(result["scale"].values)),
    ]
    ln_background = logsumexp(alone, b=np.outer(*priors[:2]))
    mass = np.exp(joint - ln_background) * np.einsum("g,a,f,x,s->gafxs", *priors)
    tolerance = 0.01  # the default of grid.tolerance, which bounds the backgrounds skipped
    assert own["ln_bayes_factor_background"] == pytest.approx(ln_background, abs=tolerance)
    assert own["ln_bayes_factor"] == pytest.approx(np.log(mass.sum()), abs=tolerance)
    profile = np.log(np.einsum("gafxs->f", mass) / priors[2])
    np.testing.assert_allclose(own["ln_bayes_factor_profile"], profile, atol=tolerance)
    marginals = {"frequency": "f", "sky": "x", "scale": "s"}
    if label != "no_background":
        marginals["background"] = "ga"
    for name, axes in marginals.items():
        expected = np.einsum(f"gafxs->{axes}", mass) / mass.sum()
        np.testing.assert_allclose(own[f"{name}_posterior"], expected, rtol=tolerance, atol=1e-4)
