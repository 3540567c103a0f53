"""Overrelaxation (Adler's) of a block of parameters whose conditional posterior is nearly Gaussian.

In a Gibbs sweep, the noise and the shared coefficients are drawn given the spectrum's parameters,
so the next draw of those stays near the last. A move to the far side of the conditional peak mixes
several times faster than an independent draw from the conditional.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.inference.mcmc.acceptance import accepts
from ptalike.inference.mcmc.metropolis import Blocks
from ptalike.inference.mcmc.mixture import Mixture

# The correlation between the old and new offsets from the peak.
# Closer to −1, the distance from the peak would change too slowly.
OVERRELAXATION = -0.75
CHANCES = (0.1, 0.9)


@dataclass(frozen=True, eq=False)
class Reflection:
    """Overrelax along each principal axis of earlier draws in turn.

    `centre` is the draws' mean, and each row of `axes` is one standard deviation long. A `bounded`
    parameter's coordinate is its quantile under the prior, in which ridges stay straight.
    `chance` is the share of sweeps in which to reflect: more, the more Gaussian the draws are.
    """

    places: IntArray
    bounded: BoolArray
    centre: FloatArray
    axes: FloatArray
    chance: float

    @classmethod
    def learn(cls, blocks: Blocks, history: FloatArray, rng: np.random.Generator) -> "Reflection":
        """For the one owner of `blocks`."""
        [places], [bounded] = blocks.places, blocks.bounded
        points = _prior_quantiles(history[:, places], bounded)
        variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        variances = np.maximum(variances, 1e-12)
        entropy = 0.5 * np.log(2 * np.pi * np.e * variances).sum()
        divergence = Mixture.fit(points[None], rng).ln_density(points[None]).mean() + entropy
        # `divergence` is the Kullback-Leibler distance from a Gaussian. Any chance is valid.
        chance = float(np.clip(np.exp(-3 * divergence), *CHANCES))
        return cls(places, bounded, points.mean(axis=0), (vectors * variances**0.5).T, chance)

    def step(
        self,
        scores: FloatArray,
        ln_likelihood: Callable[[FloatArray], float],
        rng: np.random.Generator,
    ) -> None:
        bounded, tried = self.bounded, scores.copy()

        def ln_posterior(point: FloatArray) -> float:
            tried[self.places] = np.where(bounded, special.ndtri(point), point)
            return ln_likelihood(tried) - 0.5 * float(np.square(point[~bounded]).sum())

        point = _prior_quantiles(scores[self.places], bounded)
        current = ln_posterior(point)
        for axis in self.axes:
            # Approximate the conditional by a Gaussian: a parabola through three values of ln p.
            # It depends on the line alone, not on the place along it, so the move is reversible
            # and a Metropolis test makes it exact.
            low, high = self._room(point, axis)
            # The three nodes stay strictly within the priors. A flat parabola is skipped.
            reach = min(1.0, 0.45 * (high - low))
            nearest = (self.centre - point) @ axis / (axis @ axis)
            middle = min(max(nearest, low + 1.1 * reach), high - 1.1 * reach)
            nodes = [ln_posterior(point + (middle + t * reach) * axis) for t in (-1, 0, 1)]
            if not (precision := (2 * nodes[1] - nodes[0] - nodes[2]) / reach**2) > 0.1:
                continue
            offset = -middle - (nodes[2] - nodes[0]) / (2 * reach * precision)
            new = rng.normal(OVERRELAXATION * offset, np.sqrt((1 - OVERRELAXATION**2) / precision))
            if not low < new - offset < high:
                continue
            proposed = ln_posterior(other := point + (new - offset) * axis)
            gain = proposed - current + 0.5 * precision * (new**2 - offset**2)
            if accepts(gain, rng):
                point, current, scores[self.places] = other, proposed, tried[self.places]

    def _room(self, point: FloatArray, axis: FloatArray) -> tuple[float, float]:
        """The multiples of `axis` that keep `point` within the priors."""
        limited = self.bounded & (axis != 0)
        ends = (np.array([[0.0], [1.0]]) - point[limited]) / axis[limited]
        return ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)


def _prior_quantiles(scores: FloatArray, bounded: BoolArray) -> FloatArray:
    """Replace each bounded parameter's normal score by its quantile under the prior."""
    return np.where(bounded, special.ndtr(scores), scores)
