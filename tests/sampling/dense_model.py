"""The noise model at the TOAs, from its definition. It uses none of ptalike's arithmetic."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import Pulsar, PulsarArray

YEAR = 365.25 * 86400
BACKENDS = ("L-wide_PUPPI", "EFF.P217.1380")
DM_NOISE = PowerLawNoise(-13.2, 2.0, name="dm_gp", chromatic_index=2.0, harmonics=4)


def make_pulsar(name, rng, n_epochs=20, channels=3, chromatic=False):
    """Two backends, shuffled TOAs, and a design with a repeated column and mixed units."""
    epoch = np.repeat(np.arange(n_epochs), channels)
    times = np.sort(rng.uniform(0, 8 * YEAR, n_epochs))[epoch] + rng.uniform(0, 0.5, epoch.size)
    order = rng.permutation(epoch.size)
    epoch, times = epoch[order], times[order]
    direction = rng.standard_normal(3)
    return Pulsar(
        name=name,
        toas=53000 * 86400 + times,
        residuals=5e-7 * rng.standard_normal(epoch.size),
        errors=3e-7 * 10 ** rng.uniform(-0.5, 0.5, epoch.size),
        design=np.column_stack([times**0, times, times**2, 3 * times, epoch % 2]),
        position=direction / np.linalg.norm(direction),
        backends=np.array(BACKENDS)[epoch % 2],
        radio_frequencies_mhz=rng.uniform(700, 2000, epoch.size),
        noise=PulsarNoise(processes=(DM_NOISE,) if chromatic else ()),
    )


def make_array(seed, size=3, **shape):
    rng = np.random.default_rng(seed)
    return PulsarArray(tuple(make_pulsar(f"J000{i}+0000", rng, **shape) for i in range(size)))


def red_columns(toas, log10_amplitude, gamma, harmonics, span):
    f = np.arange(1, harmonics + 1) / span
    power = 100**log10_amplitude / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma / span
    phase = 2 * np.pi * np.outer(toas, f)
    return np.hstack([np.sin(phase), np.cos(phase)]) * np.sqrt(np.tile(power, 2))


def noise_root(pulsar, values, harmonics, span):
    """Columns whose product with their transpose is the pulsar's own covariance."""

    def by_toa(key, default):
        keys = ("_".join(filter(None, (pulsar.name, b, key))) for b in pulsar.backends)
        return np.array([values.get(key, default) for key in keys])

    sigma = by_toa("efac", 1.0) * np.hypot(pulsar.errors, 10 ** by_toa("log10_t2equad", -np.inf))
    together = np.abs(pulsar.toas[:, None] - pulsar.toas) < 1
    epochs = np.unique(together & (pulsar.backends[:, None] == pulsar.backends), axis=1)
    jitter = epochs[:, epochs.sum(axis=0) > 1] * 10 ** by_toa("log10_ecorr", -np.inf)[:, None]
    red = (values[f"{pulsar.name}_red_noise_{key}"] for key in ("log10_A", "gamma"))
    blocks = [np.diag(sigma), jitter, red_columns(pulsar.toas, *red, harmonics, span)]
    if DM_NOISE in pulsar.noise.processes:
        dm = red_columns(pulsar.toas, DM_NOISE.log10_amplitude, DM_NOISE.gamma, 4, span)
        blocks.append(dm * (1400 / pulsar.radio_frequencies_mhz[:, None]) ** 2)
    return np.hstack(blocks)


def hellings_downs(array):
    x = (1 - array.positions @ array.positions.T) / 2 + np.eye(len(array))
    return np.where(np.eye(len(array)), 1.0, 1.5 * x * np.log(x) - x / 4 + 0.5)


def dense_ln_likelihood(array, values, red_harmonics, harmonics=0, correlation=None):
    """The Gaussian density of Gᵀr. QR of the covariance's root keeps loud signals accurate."""
    root = linalg.block_diag(*(noise_root(p, values, red_harmonics, array.span) for p in array))
    if harmonics:
        background = values["gw_log10_A"], values["gw_gamma"], harmonics, array.span
        strength, axes = np.linalg.eigh(
            hellings_downs(array) if correlation is None else correlation
        )
        mixing = axes[:, strength > 1e-12] * np.sqrt(strength[strength > 1e-12])
        rows = [
            np.kron(row, red_columns(pulsar.toas, *background))
            for row, pulsar in zip(mixing, array, strict=True)
        ]
        root = np.hstack([root, np.vstack(rows)])
    designs = (p.dense_design() / np.linalg.norm(p.dense_design(), axis=0) for p in array)
    g = linalg.block_diag(*(linalg.null_space(design.T, rcond=1e-12) for design in designs))
    factor = np.linalg.qr(root.T @ g, mode="r")
    data = g.T @ np.concatenate([pulsar.residuals for pulsar in array])
    white = linalg.solve_triangular(factor, data, trans="T")
    return -0.5 * white @ white - np.log(np.sqrt(2 * np.pi) * np.abs(factor.diagonal())).sum()


def with_drawn_noise(pulsar, values, harmonics, rng):
    root = noise_root(pulsar, values, harmonics, pulsar.span)
    return replace(pulsar, residuals=root @ rng.standard_normal(root.shape[1]))


def random_values(names, rng):
    ranges = {
        "log10_A": (-15.5, -12.5),
        "gamma": (0, 7),
        "efac": (0.5, 2),
        "t2equad": (-8, -6),
        "ecorr": (-8, -6),
    }
    return {
        name: rng.uniform(*next(ranges[end] for end in ranges if name.endswith(end)))
        for name in names
    }
