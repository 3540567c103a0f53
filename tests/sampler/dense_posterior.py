"""Small arrays drawn from a model, and their posteriors as integrals of a dense likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special, stats

from ptalike.config.bases import BasisSettings
from ptalike.constants import YEAR
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.model.correlation import make_correlation
from ptalike.model.model import build_model
from ptalike.model.priors import Uniform

BASES = BasisSettings(harmonics=3, red_harmonics=4)


def small_array(n_pulsars=4, n_toas=14, seed=0):
    """Unequal spans and errors, a quadratic fit, and no residuals yet."""
    rng, pulsars = np.random.default_rng(seed), []
    for index in range(n_pulsars):
        years = np.sort(rng.uniform(index % 3, 10, n_toas))
        position = rng.standard_normal(3)
        pulsars.append(
            Pulsar(
                f"P{index}",
                years * YEAR,
                np.zeros(n_toas),
                np.full(n_toas, 1e-7 * (1 + index % 3 / 2)),
                np.vander(years - 5, 3),
                position / np.linalg.norm(position),
                radio_frequencies_mhz=rng.uniform(700, 2000, n_toas),
            )
        )
    return PulsarArray(tuple(pulsars))


def small_model(array, priors, spectrum="power_law", correlation="hd", clock=False, bases=BASES):
    """Only the first pulsar's red-noise amplitude is free, unless `priors` free more."""
    model = build_model(
        array, bases, make_correlation(correlation, array.positions), spectrum, "all"
    )
    if clock:
        model = model.with_common(
            "clock", "power_law", make_correlation("monopole", array.positions)
        )
    noise = {"P*_log10_A": -15.0, "P*_gamma": 3.0, "P0_red_noise_log10_A": Uniform(-16, -12.5)}
    return model.with_priors(noise | priors)


class Dense:
    """The covariance of all residuals after the timing fit, in units of their errors."""

    def __init__(self, model):
        self.model, self.names = model, list(model.priors)
        pulsars = list(model.array)
        fits = [
            linalg.null_space((p.dense_design() / p.errors[:, None]).T).T / p.errors
            for p in pulsars
        ]
        self.residuals = np.concatenate(
            [g @ p.residuals for g, p in zip(fits, pulsars, strict=True)]
        )
        self.terms = []
        owners = [(each, each.correlation.matrix) for each in model.common]
        for row, own in zip(np.eye(len(pulsars)), model.pulsars, strict=True):
            owners += [(each, np.diag(row)) for each in own.processes]
        self.owner = owner = np.repeat(np.arange(len(pulsars)), [len(g) for g in fits])
        for process, matrix in owners:
            columns = np.vstack(
                [g @ process.columns(p) for g, p in zip(fits, pulsars, strict=True)]
            )
            if process is model.common[0]:
                self.common_columns = columns
            each = columns.T[:, :, None] * columns.T[:, None] * matrix[np.ix_(owner, owner)]
            self.terms.append((process, each.reshape(len(each), -1)))

    def covariances(self, points):
        named, size = [dict(zip(self.names, p, strict=True)) for p in points], self.residuals.size
        total = np.tile(np.eye(size).ravel(), (len(points), 1))
        for process, each in self.terms:
            total += (
                np.array([process.variances(v) for v in (named if process.free_names else [{}])])
                @ each
            )
        return total.reshape(-1, size, size)

    def ln_likelihoods(self, points):
        factors = np.linalg.cholesky(self.covariances(points))
        whitened = np.array([linalg.blas.dtrsv(f.T, self.residuals, trans=1) for f in factors])
        ln_determinants = np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return -0.5 * np.square(whitened).sum(axis=1) - ln_determinants

    def values(self, quantiles):
        priors = self.model.priors.values()
        return np.column_stack([_quantile(p, u) for p, u in zip(priors, quantiles.T, strict=True)])

    def integrate(self, counts=(1024, 1024, 1024, 1024, 8192)):
        """Adaptive importance sampling with Student's t, in the logits of the priors' quantiles."""
        size, rng = len(self.names), np.random.default_rng(0)
        mean, shape = np.zeros(size), 3 * np.eye(size)
        for count in counts:
            cube = stats.qmc.Sobol(size + 1, rng=rng).random(count)
            stretch = np.sqrt(4 / stats.chi2.ppf(cube[:, :1], 4))
            logits = mean + stretch * special.ndtri(cube[:, 1:]) @ np.linalg.cholesky(shape).T
            points = self.values(special.expit(logits).clip(1e-12, 1 - 1e-12))
            ln_weights = np.concatenate(
                [self.ln_likelihoods(p) for p in np.split(points, count // 512)]
            )
            ln_weights += stats.logistic.logpdf(logits).sum(axis=1)
            ln_weights -= stats.multivariate_t(mean, shape, df=4).logpdf(logits)
            # Capping the largest weights keeps the next proposal from collapsing.
            capped = special.softmax(np.minimum(ln_weights, np.sort(ln_weights)[-25]))
            mean, shape = capped @ logits, np.atleast_2d(np.cov(logits.T, aweights=capped))
        ln_evidence = special.logsumexp(ln_weights) - np.log(count)
        return Integral(self.names, points, special.softmax(ln_weights), ln_evidence)


@dataclass
class Integral:
    names: list
    points: np.ndarray
    weights: np.ndarray
    ln_evidence: float

    @property
    def effective_size(self):
        return 1 / np.square(self.weights).sum()

    @property
    def error(self):
        return np.sqrt(1 / self.effective_size - 1 / self.weights.size)

    def cdf(self, name, values):
        return self.weights @ (self.points[:, [self.names.index(name)]] <= values)


def _quantile(prior, quantiles):
    if isinstance(prior, Uniform):
        return prior.low + (prior.high - prior.low) * quantiles
    return stats.norm.ppf(quantiles, prior.mean, prior.width)


def with_signals(model, values, seed):
    """The model's array, with white noise and every process drawn at `values`."""
    rng, pulsars = np.random.default_rng(seed), list(model.array)
    residuals = [p.errors * rng.standard_normal(p.toas.size) for p in pulsars]
    for process in model.common:
        scales, zeta = np.sqrt(process.variances(values)), process.correlation.matrix
        drawn = rng.multivariate_normal(np.zeros(len(zeta)), zeta, scales.size, method="eigh").T
        for own, pulsar, unit in zip(residuals, pulsars, drawn, strict=True):
            own += process.columns(pulsar) @ (scales * unit)
    for own, pulsar in zip(residuals, model.pulsars, strict=True):
        for process in pulsar.processes:
            scales = np.sqrt(process.variances(values))
            own += process.columns(pulsar.pulsar) @ rng.normal(0, scales)
    return PulsarArray(
        tuple(replace(p, residuals=r) for p, r in zip(pulsars, residuals, strict=True))
    )
