"""The bias of a fit on harmonics to a continuous spectrum, from dense covariance matrices alone.

The data's covariance comes from adaptive quadrature, and nothing is compressed or interpolated.
"""

import numpy as np
from scipy import linalg, special

from ptalike.config.bases import BasisSettings
from ptalike.model.model import build_model
from ptalike.solvers.dense import DenseLikelihood


def covariances(array, bases, gamma):
    """Those of the noise and of a background with A = 1, after the timing fit."""
    dense = DenseLikelihood(build_model(array, bases), {"gw_log10_A": -14, "gw_gamma": gamma})
    pulsars = range(len(array))
    noise, both = (
        np.block([[dense.block(a, b, scale) for b in pulsars] for a in pulsars]) for scale in (0, 1)
    )
    return noise, 1e28 * (both - noise)


def dense_bias(array, harmonics, truth, grid, realisations, seed=0):
    """The bias of the posterior means of log10 A and γ, and its standard error."""
    noise, signal = covariances(array, BasisSettings(continuous=True), truth["gamma"])
    root = linalg.cholesky(noise + truth["amplitude"] ** 2 * signal, lower=True)
    residuals = root @ np.random.default_rng(seed).standard_normal((len(root), realisations))
    log10_amplitudes, gammas = (np.linspace(*grid[key]) for key in ("log10_amplitude", "gamma"))
    ln_posterior = np.empty((gammas.size, log10_amplitudes.size, realisations))
    for row, gamma in zip(ln_posterior, gammas, strict=True):
        noise, signal = covariances(array, BasisSettings(harmonics=harmonics), gamma)
        powers, modes = linalg.eigh(signal, noise)
        variances = 1 + np.outer(100**log10_amplitudes, powers.clip(0))
        chi_squared = (1 / variances) @ (modes.T @ residuals) ** 2
        row[:] = -0.5 * (chi_squared + np.log(variances).sum(axis=1, keepdims=True))
    ln_posterior[[0, -1]] -= np.log(2)  # the trapezoid rule
    ln_posterior[:, [0, -1]] -= np.log(2)
    mass = special.softmax(ln_posterior, axis=(0, 1))
    offsets = np.array(
        [
            log10_amplitudes @ mass.sum(axis=0) - np.log10(truth["amplitude"]),
            gammas @ mass.sum(axis=1) - truth["gamma"],
        ]
    )
    return offsets.mean(axis=1), offsets.std(axis=1, ddof=1) / np.sqrt(realisations)


def study_bias(study):
    """The same, of a study's first model."""
    names = "amplitude_bias", "gamma_bias"
    return np.array([[study[name + end][0] for name in names] for end in ("", "_error")])
