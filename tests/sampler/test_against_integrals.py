"""Posteriors and Bayes factors of small arrays, against integrals of the dense likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from sampler.dense_posterior import Dense, small_array, small_model, with_signals
from scipy import integrate

from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.mcmc.diagnostics import effective_sizes
from ptalike.inference.sampler.bayes_factors import NOISE_ONLY, bayes_factors
from ptalike.inference.sampler.running import Goal, sample_model
from ptalike.inference.sampler.target import Target
from ptalike.model.priors import Normal, Uniform

GOAL = Goal(effective_samples=300, chains=2, max_sweeps=4000)
LEVELS = np.array([0.1, 0.5, 0.9])
# Several hundred comparisons are made.
SIGMAS = 4
FAINT, CLEAR, VERY_LOUD = -15.0, -13.7, -11.3


def bump(f, log10_height, width):
    return 10**log10_height * np.exp(-0.5 * (np.log(f / 5e-9) / width) ** 2)


def observed(log10_amplitude, correlation="hd", array=None):
    truth = {"gw_log10_A": log10_amplitude, "gw_gamma": 13 / 3, "P0_red_noise_log10_A": -13.6}
    return with_signals(small_model(array or small_array(), {}, correlation=correlation), truth, 1)


def noise_only(model):
    quiet = {name: prior for name, prior in model.priors.items() if name.startswith("P")}
    return Dense(
        small_model(model.array, quiet | {"gw_log10_A": -40.0, "gw_gamma": 3.0})
    ).integrate()


def checked_samples(model, label, goal=GOAL):
    samples, integral = sample_model(Target(model), goal, 1, label), Dense(model).integrate()
    if integral.effective_size <= 300:
        integral = Dense(model).integrate((2048, 2048, 2048, 4096, 32768))
    assert samples.diagnostics.converged, samples.diagnostics.problems
    assert integral.effective_size > 300
    for name, draws in zip(samples.target.names, np.moveaxis(samples.draws, 2, 0), strict=True):
        points = np.quantile(draws, LEVELS)
        sizes = effective_sizes(1.0 * (draws[:, :, None] <= points), "mean")
        errors = np.sqrt(LEVELS * (1 - LEVELS) * (1 / sizes + 1 / integral.effective_size))
        assert (np.abs(integral.cdf(name, points) - LEVELS) < SIGMAS * errors).all(), name
    for density in samples.densities.values():
        cdfs = integrate.cumulative_trapezoid(np.exp(density.ln_density), density.log10_rho)
        error = 0.5 * np.sqrt(1 / goal.effective_samples + 1 / integral.effective_size)
        for k, cdf in enumerate(cdfs):
            if (name := f"gw_log10_rho_{k}") in integral.names:
                found = integral.cdf(name, density.log10_rho[1:])
                assert np.abs(found - cdf).max() < SIGMAS * error, name
    return samples, integral


def assert_agrees(factor, first, second):
    assert factor.error < 0.1, factor
    error = np.sqrt(factor.error**2 + first.error**2 + second.error**2)
    assert abs(factor.ln_value - first.ln_evidence + second.ln_evidence) < SIGMAS * error


def check_models(models, goal=GOAL):
    checked = {label: checked_samples(model, label, goal) for label, model in models.items()}
    factors = bayes_factors([samples for samples, _ in checked.values()])
    integrals = {label: integral for label, (_, integral) in checked.items()}
    integrals[NOISE_ONLY] = noise_only(next(iter(models.values())))
    assert len(factors) == len(models) ** 2
    for (label, against), factor in factors.items():
        assert_agrees(factor, integrals[label], integrals[against])
    return factors, integrals


def test_correlations_and_spectra():
    array = observed(CLEAR)
    check_models({"hd": small_model(array, {}), "free": small_model(array, {}, "free")})


def every_spectrum(array, correlation):
    shapes = {
        "power_law": {},
        "free": {"gw_log10_rho": Uniform(-9, -2)},
        "broken_power_law": {"gw_gamma": 13 / 3, "gw_delta": 0.0, "gw_kappa": 0.1},
        "turnover": {"gw_gamma": 13 / 3, "gw_kappa": 10 / 3},
        bump: {"gw_log10_height": Uniform(-10, 3), "gw_width": Normal(0.6, 0.1)},
    }
    return {
        getattr(spectrum, "__name__", spectrum): small_model(array, priors, spectrum, correlation)
        for spectrum, priors in shapes.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log10_amplitude", "correlation", "spectra"),
    [
        (FAINT, "hd", ["turnover"]),
        (VERY_LOUD, "hd", ["bump"]),
        (VERY_LOUD, "monopole", ["free", "broken_power_law"]),
    ],
)
def test_spectra(log10_amplitude, correlation, spectra):
    """benchmarks/sampler_integrals.py runs every combination."""
    models = every_spectrum(observed(log10_amplitude, correlation), correlation)
    check_models({spectrum: models[spectrum] for spectrum in spectra})


def beside_a_clock_and_chromatic_noise():
    noise = PulsarNoise(processes=(PowerLawNoise(-14, 3, "dm_gp", 2.0, 2),))
    first, *others = small_array()
    array = observed(CLEAR, array=PulsarArray((replace(first, noise=noise), *others)))
    priors = {"clock_gamma": 4.0, "P0_dm_gp_log10_A": Normal(-14, 0.5)}
    return {
        "free": small_model(array, priors | {"gw_log10_rho_1": -6.5}, "free", clock=True),
        "dipole": small_model(array, priors, correlation="dipole", clock=True),
    }


@pytest.mark.slow
def test_several_processes_with_chromatic_noise():
    """The dipole's evidence needs a long run, which benchmarks/sampler_integrals.py makes."""
    models = beside_a_clock_and_chromatic_noise()
    checked_samples(models.pop("dipole"), "dipole")
    check_models(models)
