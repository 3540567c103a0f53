"""A small array with a loud background, filtered at the truth, and realisations of it."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import linalg

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.correlations.scrambles import Scrambler, band_products
from ptalike.model.model import build_model
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.array import compress

NAMES = ("gw_log10_A", "gw_gamma")


@cache
def loud_draws(n_pulsars=9, harmonics=4, log10_amplitude=-14.0, **bases):
    """Unequal spans, errors and gaps leak much power between the frequencies."""
    settings = SimulateSettings.parse(
        {
            "n_pulsars": n_pulsars,
            "years": 6,
            "toas_per_year": 8,
            "sampling": "irregular",
            "gap_fraction": 0.1,
            "span_spread": 0.4,
            "pulsar_error_dex": 0.3,
        }
    )
    model = build_model(synthetic_array(settings, 3), BasisSettings(harmonics=harmonics, **bases))
    draws = Draws(model, compress(model), NAMES, np.array([[log10_amplitude, 13 / 3]]))
    return with_data(draws, realisations(draws, draws.correlation, 1, seed=0))


def realisations(draws, correlation, count, seed, variances=None):
    """Each pulsar's compressed data, (rows, count), from the model's definition."""
    rng = np.random.default_rng(seed)
    variances = draws.common_variances(0) if variances is None else variances
    unit = rng.standard_normal((len(correlation), variances.size, count))
    coefficients = np.tensordot(np.linalg.cholesky(correlation), unit, 1)
    return [
        (pulsar.basis * variances**0.5) @ own + rng.standard_normal((pulsar.data.size, count))
        for pulsar, own in zip(draws.array.pulsars, coefficients, strict=True)
    ]


def with_data(draws, data):
    pulsars = [replace(p, data=own[:, 0]) for p, own in zip(draws.array.pulsars, data, strict=True)]
    return replace(draws, array=replace(draws.array, pulsars=tuple(pulsars)))


def filters(draws):
    """Each pulsar's F φ^½, and φ^½ Fᵀ P⁻¹, by plain inverses."""
    signals = [pulsar.basis * draws.common_variances(0) ** 0.5 for pulsar in draws.array.pulsars]
    return signals, [s.T @ np.linalg.inv(np.eye(len(s)) + s @ s.T) for s in signals]


def filtered(draws, data):
    """x, shape (pulsars, columns, realisations)."""
    return np.array([own @ rows for own, rows in zip(filters(draws)[1], data, strict=True)])


def dense_covariance(signals, correlation):
    signal = linalg.block_diag(*signals)
    prior = np.kron(correlation, np.eye(signals[0].shape[1]))
    return np.eye(len(signal)) + signal @ prior @ signal.T


def rotation(phases):
    """The matrix that turns one pulsar's coefficients."""
    return linalg.block_diag(*([[p.real, -p.imag], [p.imag, p.real]] for p in phases))


def scrambler_of(draws, seed=7):
    array, pairs = draws.filtered(0), draws.pairs(0)
    products = band_products(array.filtered, draws.bands) / pairs.statistic.expected_snr
    return Scrambler(products, pairs.response, draws.correlation, draws.bands, seed)
