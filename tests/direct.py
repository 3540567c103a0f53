"""One power law at a time, fast and dense, as many tests want it."""

from dataclasses import replace

import numpy as np

from ptalike.model.bases import continuous_band
from ptalike.model.correlation import Correlation
from ptalike.model.model import build_model, pulsar_model
from ptalike.model.signals import background_process, power_law_values
from ptalike.solvers.choice import make_solver
from ptalike.solvers.dense import DenseLikelihood, noise_covariance, signal_covariance
from ptalike.solvers.modes import power_law_modes


def at_gamma(model, projected, gamma, amplitudes, **options):
    """`model` is a label, or a correlation matrix to be solved exactly."""
    solver = make_solver(model if isinstance(model, str) else "hd", projected)
    if not isinstance(model, str):
        solver = replace(solver, correlations=[Correlation.fixed("matrix", model)])
    return solver.along_amplitudes(power_law_modes(projected, gamma), amplitudes, **options)


def ln_ratio(model, projected, amplitude, gamma):
    evaluate = at_gamma(model, projected, gamma, np.array([amplitude], dtype=float))
    return evaluate(projected.data[:, None]).item()


def dense_power_law(array, bases, matrix, gamma):
    """Its methods take the amplitude."""
    model = build_model(array, bases, Correlation.fixed("dense", matrix))
    return DenseLikelihood(model, power_law_values(1.0, gamma))


def own_covariance(pulsar, bases, span):
    return noise_covariance(pulsar_model(pulsar, bases, span), {})


def unit_covariance(toas, bases, gamma, quadratic_fitted):
    span = float(np.ptp(toas))
    band = continuous_band(bases, span) if bases.continuous else None
    process, values = background_process(bases, span), power_law_values(1.0, gamma)
    return signal_covariance(toas, process, values, band, quadratic_fitted)
