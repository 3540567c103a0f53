"""The likelihood with free red noise from dense covariances, sharing no code with the tables."""

import numpy as np
from scipy import linalg, special, stats

YEAR = 365.25 * 86400
AT_ONCE = 512


class DenseModel:
    """Parameters are log10 A and γ of the background, then of each pulsar. Only TOA errors count
    as white noise."""

    def __init__(self, array, bases, correlation):
        self.span, self.counts = array.span, (bases.harmonics, bases.red_harmonics)
        self.frequencies = np.repeat(np.arange(1, max(self.counts) + 1), 2) / self.span
        self.columns, data = [], []
        for pulsar in array:
            design = pulsar.dense_design() / pulsar.errors[:, None]
            g = linalg.null_space((design / np.linalg.norm(design, axis=0)).T)
            phases = 2 * np.pi * np.outer(pulsar.toas - array.start, self.frequencies)
            waves = np.where(np.arange(self.frequencies.size) % 2, np.cos(phases), np.sin(phases))
            # What lies outside the span of the waves cancels from every ratio.
            kept, columns = np.linalg.qr(g.T @ (waves / pulsar.errors[:, None]))
            self.columns.append(columns)
            data.append(kept.T @ g.T @ (pulsar.residuals / pulsar.errors))
        self.data, self.stacked = np.concatenate(data), np.vstack(self.columns)
        self.owner = np.repeat(np.arange(len(data)), [own.size for own in data])
        self.correlation = correlation[np.ix_(self.owner, self.owner)]

    def variances(self, pairs, harmonics):
        density = YEAR**3 / (12 * np.pi**2) * (self.frequencies * YEAR) ** -pairs[:, 1:]
        used = np.arange(self.frequencies.size) < 2 * harmonics
        return 100 ** pairs[:, :1] * density / self.span * used

    def __call__(self, parameters):
        """ln L to white noise alone, for each row."""
        rows = np.atleast_2d(parameters)
        return np.concatenate(
            [self.chunk(rows[i : i + AT_ONCE]) for i in range(0, len(rows), AT_ONCE)]
        )

    def chunk(self, parameters):
        size, signal = self.data.size, self.variances(parameters[:, :2], self.counts[0])
        bordered = np.zeros((len(parameters), size + 1, size + 1))
        covariance = bordered[:, :size, :size]
        covariance += (self.stacked * signal[:, None]) @ self.stacked.T * self.correlation
        for index, columns in enumerate(self.columns):
            red = self.variances(parameters[:, 2 + 2 * index :][:, :2], self.counts[1])
            own = slice(*np.searchsorted(self.owner, [index, index + 1]))
            covariance[:, own, own] += (columns * red[:, None]) @ columns.T + np.eye(len(columns))
        # The last row of the factor is then the whitened data.
        bordered[:, size, :size], bordered[:, size, size] = self.data, 2 * self.data @ self.data
        factor = np.linalg.cholesky(bordered)
        ln_det = 2 * np.log(np.einsum("nii->ni", factor)[:, :size]).sum(axis=1)
        return 0.5 * (self.data @ self.data - (factor[:, size, :size] ** 2).sum(axis=1) - ln_det)


def prior_box(grid, prior, n_pulsars):
    """The lows and the highs."""
    own = [prior.red_log10_amplitude, prior.red_gamma] * n_pulsars
    return np.transpose([grid.log10_amplitude[:2], grid.gamma[:2], *own])


def integrate(model, box, log2_points, repeats=8):
    """By scrambled Sobol points of the prior: ln evidence, then the posterior means.

    Returns these and their errors, which come from the scatter of the repeats.
    """
    estimates = []
    for seed in range(repeats):
        unit = stats.qmc.Sobol(box.shape[1], rng=seed).random_base2(log2_points)
        points = box[0] + (box[1] - box[0]) * unit
        ln_values = model(points)
        ln_mean = special.logsumexp(ln_values) - np.log(len(points))
        estimates.append([ln_mean, *special.softmax(ln_values) @ points])
    estimates = np.array(estimates)
    ln_evidence = special.logsumexp(estimates[:, 0]) - np.log(repeats)
    means = special.softmax(estimates[:, 0]) @ estimates[:, 1:]
    return np.array([ln_evidence, *means]), estimates.std(axis=0, ddof=1) / repeats**0.5
