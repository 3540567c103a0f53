"""A binary's Bayes factor and limit by plain Monte Carlo over its prior, with dense matrices."""

import numpy as np
from scipy import linalg
from scipy.special import logsumexp

from ptalike.model.correlation import correlation_matrix

YEAR = 365.25 * 86400
SUN, KILOPARSEC = 4.925490947e-6, 3261.563777 * YEAR


def unit_waves(array, band_nhz, log10_mass, distance, count, rng):
    """Waves of unit strain from the prior, shape (count, TOAs), from the polarisation tensors."""

    def uniform(low, high):
        return rng.uniform(low, high, (count, 1))

    frequency = 1e-9 * np.exp(uniform(*np.log(band_nhz)))
    mass = SUN * 10 ** uniform(*log10_mass)
    ra, sin_dec, cos_inclination = uniform(0, 2 * np.pi), uniform(-1, 1), uniform(-1, 1)
    turn, phase, cos_dec = uniform(0, np.pi), uniform(0, 2 * np.pi), np.sqrt(1 - sin_dec**2)
    source = np.hstack([cos_dec * np.cos(ra), cos_dec * np.sin(ra), sin_dec])
    east = np.hstack([-np.sin(ra), np.cos(ra), 0 * ra])
    north = np.cross(source, east)
    m, n = np.cos(turn) * east + np.sin(turn) * north, np.cos(turn) * north - np.sin(turn) * east
    waves = []
    for pulsar in array:
        mp, np_, cos_angle = (vector @ pulsar.position[:, None] for vector in (m, n, source))
        plus, cross = (mp**2 - np_**2) / (2 - 2 * cos_angle), mp * np_ / (1 - cos_angle)
        plus, cross = plus * (1 + cos_inclination**2), cross * 2 * cos_inclination
        delay = KILOPARSEC * rng.normal(*distance, (count, 1)) * (1 - cos_angle)
        slowing = (1 + 256 / 5 * mass ** (5 / 3) * (np.pi * frequency) ** (8 / 3) * delay) ** -0.375
        turns = 2 * np.pi * frequency * (pulsar.toas - array.start)
        shifted = phase + np.arctan2(cross, plus)
        wave = np.sin(turns + shifted)
        wave -= slowing ** (-1 / 3) * np.sin(slowing * turns + uniform(0, 2 * np.pi))
        waves.append(np.hypot(plus, cross) / (2 * np.pi * frequency) * wave)
    return np.hstack(waves)


def power_law_covariance(times, span, harmonics, log10_amplitude, gamma):
    f = np.arange(1, harmonics + 1) / span
    power = 100**log10_amplitude / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma / span
    return np.cos(2 * np.pi * np.subtract.outer(times, times)[..., None] * f) @ power


def brute_force(array, harmonics, cases, log10_strain, draw_waves):
    """ln B and the 95% limit. A case is its prior weight, the background's (log10 A, γ), and each
    pulsar's red noise's."""
    times = np.concatenate([pulsar.toas for pulsar in array])
    owner = np.concatenate([np.full(pulsar.toas.size, a) for a, pulsar in enumerate(array)])
    designs = [pulsar.dense_design() for pulsar in array]
    g = linalg.block_diag(*(linalg.null_space((m / np.abs(m).max(axis=0)).T) for m in designs))
    data = np.concatenate([pulsar.residuals for pulsar in array])
    white = np.diag(np.concatenate([pulsar.errors for pulsar in array]) ** 2)
    hd = correlation_matrix("hd", array.positions)[np.ix_(owner, owner)]
    edges = np.logspace(*log10_strain, 61)
    strains = np.sqrt(edges[1:] * edges[:-1])[:, None]
    ln_alone, ln_with = [], []
    for weight, background, noises in cases:
        covariance = white + hd * power_law_covariance(times, array.span, harmonics, *background)
        for a, noise in enumerate(noises):
            own = power_law_covariance(times[owner == a], array.span, harmonics, *noise)
            covariance[np.ix_(owner == a, owner == a)] += own
        factor = np.linalg.cholesky(g.T @ covariance @ g)
        whitener = linalg.solve_triangular(factor, g.T, lower=True)
        waves, whitened = draw_waves() @ whitener.T, whitener @ data
        ln_alone.append(np.log(weight) - whitened @ whitened / 2 - np.log(factor.diagonal()).sum())
        ratios = strains * (waves @ whitened) - strains**2 * (waves**2).sum(axis=1) / 2
        ln_with.append(ln_alone[-1] + np.log(np.exp(np.maximum(ratios, -50)).mean(axis=1)))
    evidence = np.exp(logsumexp(ln_with, axis=0) - logsumexp(ln_alone))
    below = np.append(0, np.cumsum(evidence * np.diff(edges)))
    return np.log(evidence.mean()), np.interp(0.95 * below[-1], below, edges)
