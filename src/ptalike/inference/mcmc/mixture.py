"""Gaussian mixtures fitted to draws of normal scores, for many blocks of parameters at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import BoolArray, FloatArray
from ptalike.solvers.compiled import compiled, ndtri

COMPONENTS = 5
ITERATIONS = 15
# Shrink each covariance towards a broad one, with the weight of this many draws, so that it stays
# invertible.
STEADYING_DRAWS = 2.0
SMALLEST_VARIANCE = 1e-12
# The weights of the prior, and of one wide component, which cover what the draws have missed.
# The prior gets more the closer the draws are to it.
PRIOR_WEIGHTS = (0.05, 0.5)
WIDE_WEIGHT = 0.05
WIDENING = 2.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` (blocks, components), `means` (…, size) and the covariances' Cholesky `roots`.

    Points have shape (blocks, points, size).
    """

    weights: FloatArray
    means: FloatArray
    roots: FloatArray

    @classmethod
    def prior(cls, n_blocks: int, size: int) -> "Mixture":
        roots = np.tile(np.eye(size), (n_blocks, 1, 1, 1))
        return cls(np.ones((n_blocks, 1)), np.zeros((n_blocks, 1, size)), roots)

    @classmethod
    def fit(cls, points: FloatArray, rng: np.random.Generator) -> "Mixture":
        """Fit by expectation-maximisation, then add a wide component and the prior.

        The fit starts by sorting the points along a random direction, into equal groups.
        """
        n_blocks, count, size = points.shape
        centre = points.mean(axis=1, keepdims=True)
        centred = points - centre
        whole = (centred.mT @ centred / count + SMALLEST_VARIANCE * np.eye(size))[:, None]
        n_parts = int(np.clip(count // (8 * size), 1, COMPONENTS))
        along = (centred @ rng.standard_normal((n_blocks, size, 1))).mT
        slices = along.argsort().argsort() * n_parts // count
        shares, features = 1.0 * (slices == np.arange(n_parts)[:, None]), _features(centred)
        for _ in range(ITERATIONS):
            fitted = _from_moments(shares @ features, whole / n_parts**2)
            ln_terms = fitted._coefficients @ features.mT
            shares = np.exp(ln_terms - ln_terms.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
        prior = cls.prior(n_blocks, size)
        divergence = (fitted.ln_density(centred) - prior.ln_density(points)).mean(axis=1)[:, None]
        of_prior = np.clip(np.exp(-divergence) / 2, *PRIOR_WEIGHTS)
        rest = 1 - of_prior - WIDE_WEIGHT
        weights = [rest * fitted.weights, WIDE_WEIGHT * prior.weights, of_prior]
        return cls(
            np.hstack(weights),
            np.ascontiguousarray(np.hstack([fitted.means + centre, centre, prior.means])),
            np.hstack([fitted.roots, WIDENING * np.linalg.cholesky(whole), prior.roots]),
        )

    def ln_density(self, points: FloatArray) -> FloatArray:
        result = np.empty(points.shape[:2])
        _fill_ln_densities(self._coefficients, np.ascontiguousarray(points), result)
        return result

    def place(self, uniform: FloatArray, normal: FloatArray) -> FloatArray:
        """Turn `normal` numbers into draws. `uniform` (blocks, points) picks their components."""
        picked = (uniform[:, :, None] > self.weights.cumsum(axis=1)[:, None, :-1]).sum(axis=2)
        where = np.arange(len(picked))[:, None], picked
        return self.means[where] + np.vecdot(self.roots[where], normal[:, :, None])

    def propose(
        self,
        old: FloatArray,
        bounded: BoolArray,
        jumps: float,
        steps: tuple[float, float],
        rng: np.random.Generator,
    ) -> tuple[FloatArray, FloatArray]:
        """For each block, a Metropolis proposal and the gain in ln L that it must exceed.

        With probability `jumps` it is an independent draw from the mixture. Otherwise it is a
        random-walk step from `old` (blocks, size), with one component's covariance, scaled by a
        factor that is log-uniform between the `steps`. A `bounded` parameter steps in its value,
        not its score, since scores bend a straight ridge at the prior's edge.
        """
        new, needed = rng.standard_normal(old.shape), rng.standard_exponential(len(old))
        own = self.weights, self.means, self.roots, self._coefficients
        _propose(*own, old, bounded, jumps, *steps, rng.random((len(old), 3)), new, needed)
        return new, needed

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        shape = len(self.means), count, self.means.shape[2]
        return self.place(rng.random(shape[:2]), rng.standard_normal(shape))

    @cached_property
    def _coefficients(self) -> FloatArray:
        """Each component's weighted ln density is linear in `_features`."""
        inverse, size = np.linalg.inv(self.roots), self.means.shape[2]
        shift = np.vecdot(inverse, self.means[:, :, None])
        mapping = np.concatenate([-shift[..., None], inverse], axis=3)
        coefficients = -0.5 * (mapping.mT @ mapping).reshape(*self.weights.shape, -1)
        volume = self.roots.diagonal(axis1=2, axis2=3).prod(axis=2) * (2 * np.pi) ** (size / 2)
        coefficients[:, :, 0] += np.log(self.weights / volume)
        return coefficients


def _features(points: FloatArray) -> FloatArray:
    """The outer product of (1, x) with itself, flattened, for each point x."""
    padded = np.ones((*points.shape[:2], points.shape[2] + 1))
    padded[:, :, 1:] = points
    return (padded[..., None] * padded[:, :, None]).reshape(*points.shape[:2], -1)


def _from_moments(sums: FloatArray, steady: FloatArray) -> Mixture:
    """The M step, from weighted sums of `_features`. Covariances shrink towards `steady`."""
    size = steady.shape[-1]
    sums = sums.reshape(*sums.shape[:2], size + 1, size + 1)
    counts = sums[:, :, :1, :1] + 1e-6
    means = sums[:, :, :1, 1:] / counts
    scatter = sums[:, :, 1:, 1:] - counts * means.mT * means
    covariances = (scatter + STEADYING_DRAWS * steady) / (counts + STEADYING_DRAWS)
    weights = counts[:, :, 0, 0] / counts.sum(axis=1)[:, 0]
    return Mixture(weights, means[:, :, 0], np.linalg.cholesky(covariances).astype(float))


@compiled
def _ln_density(coefficients: FloatArray, point: FloatArray) -> float:
    size, largest, total = point.size + 1, -1e300, 0.0
    for part in range(len(coefficients)):
        own = coefficients[part]
        term = own[0]
        for i in range(1, size):
            term += 2 * own[i] * point[i - 1]
            for j in range(1, size):
                term += own[i * size + j] * point[i - 1] * point[j - 1]
        if term > largest:
            largest, total = term, 1 + total * np.exp(largest - term)
        else:
            total += np.exp(term - largest)
    return largest + np.log(total)


@compiled
def _fill_ln_densities(coefficients: FloatArray, points: FloatArray, result: FloatArray) -> None:
    for block in range(points.shape[0]):
        for index in range(points.shape[1]):
            result[block, index] = _ln_density(coefficients[block], points[block, index])


@compiled
def _propose(
    weights: FloatArray,
    means: FloatArray,
    roots: FloatArray,
    coefficients: FloatArray,
    old: FloatArray,
    bounded: BoolArray,
    jumps: float,
    shortest: float,
    longest: float,
    uniform: FloatArray,
    new: FloatArray,
    needed: FloatArray,
) -> None:
    """Overwrite `new` with the proposals, and `needed` with the gains in ln L that accept them.

    On entry, `new` holds standard normal numbers and `needed` standard exponential ones.
    """
    n_blocks, size = old.shape
    for b in range(n_blocks):
        part, left, jump = 0, uniform[b, 0] - weights[b, 0], uniform[b, 1] < jumps
        while left > 0 and part < weights.shape[1] - 1:
            part += 1
            left -= weights[b, part]
        scale = shortest * (longest / shortest) ** uniform[b, 2] * np.sqrt(2 / size)
        needed[b] = -needed[b]
        for i in range(size - 1, -1, -1):
            offset = 0.0
            for j in range(i + 1):
                offset += roots[b, part, i, j] * new[b, j]
            mean = means[b, part, i]
            if jump or not bounded[b, i]:
                new[b, i] = mean + offset if jump else old[b, i] + scale * offset
                needed[b] += 0.5 * (new[b, i] * new[b, i] - old[b, i] * old[b, i])
                continue
            slope = np.exp(-0.5 * mean * mean) / np.sqrt(2 * np.pi)
            quantile = 0.5 * math.erfc(-old[b, i] / np.sqrt(2.0)) + scale * slope * offset
            if 0 < quantile < 1:
                new[b, i] = ndtri(quantile, 0)
            else:
                new[b, i], needed[b] = old[b, i], np.inf
        if jump:
            needed[b] += _ln_density(coefficients[b], new[b]) - _ln_density(coefficients[b], old[b])
