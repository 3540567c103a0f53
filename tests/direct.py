"""One power law at a time, fast and dense, as many tests want it."""

import numpy as np

from ptalike.model.bases import continuous_band
from ptalike.model.correlation import Correlation
from ptalike.model.model import build_model, pulsar_model
from ptalike.model.signals import background_process, power_law_values
from ptalike.solvers.dense import DenseLikelihood, noise_covariance, signal_covariance
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.scan import scan


def at_gamma(correlation, projected, gamma, amplitudes, **options):
    return scan(power_law_modes(projected, gamma), correlation, amplitudes, **options)


def ln_ratio(correlation, projected, amplitude, gamma):
    evaluate = at_gamma(correlation, projected, gamma, np.array([amplitude], dtype=float))
    return evaluate(projected.data[:, None]).item()


def dense_power_law(array, bases, matrix, gamma):
    """Its methods take the amplitude."""
    model = build_model(array, bases, Correlation("dense", matrix))
    return DenseLikelihood(model, power_law_values(1.0, gamma))


def own_covariance(pulsar, bases, span):
    return noise_covariance(pulsar_model(pulsar, bases, span), {})


def unit_covariance(toas, bases, gamma, quadratic_fitted):
    span = float(np.ptp(toas))
    band = continuous_band(bases, span) if bases.continuous else None
    process, values = background_process(bases, span), power_law_values(1.0, gamma)
    return signal_covariance(toas, process, values, band, quadratic_fitted)
