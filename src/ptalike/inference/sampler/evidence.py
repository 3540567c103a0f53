"""A model's evidence, by Bennett's ratio between its posterior and a reference of known evidence.

In the reference, the common parameters follow a fitted density. The pulsars are independent: each
sees a fixed Gaussian in place of the common processes, so its noise is a small integral.

On a large array the ratio is found with a rough likelihood, and then corrected to the exact one on
a few of the points. The error of that correction is counted.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.bennett import BayesFactor, acceptance_ratio, balance_of, correction
from ptalike.inference.mcmc.metropolis import Blocks
from ptalike.inference.mcmc.scores import ln_prior
from ptalike.inference.sampler.conditionals import GivenCommon, GivenNoise, settled_shared
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.noise_integral import integrate_noise
from ptalike.inference.sampler.running import Samples
from ptalike.seeds import random_stream

# The share of each chain that shapes the reference. Using draws twice would bias the ratio.
TRAINING = 1 / 3
STAND_IN_DRAWS = 60
FEWEST_EVALUATIONS = 300
MOST_EVALUATIONS = 5000
FEWEST_CORRECTED = 50


def ever_denser(scores: FloatArray) -> Iterator[FloatArray]:
    """Evenly thinned draws (chains, draws, …), each set holding the one before."""
    total = scores.shape[0] * scores.shape[1]
    stride = 2 ** int(np.log2(max(total / FEWEST_EVALUATIONS, 1)))
    while stride and total / stride <= MOST_EVALUATIONS:
        yield scores[:, ::stride]
        stride //= 2


class Evidence:
    """Against no free or common process at all, to about `error` in ln if the draws allow."""

    def __init__(self, samples: Samples, evaluator: TargetLikelihood, error: float) -> None:
        self.samples, self.evaluator, self._error = samples, evaluator, error
        self._rng = random_stream(samples.seed, "evidence", samples.label)
        training, self.scores = np.split(
            samples.scores, [int(TRAINING * samples.scores.shape[1])], 1
        )
        self.training = np.concatenate(training)

    @cached_property
    def total(self) -> BayesFactor:
        target, rng = self.samples.target, self._rng
        integral = integrate_noise(
            self.evaluator, self._stand_in(), self.training, self._error / 2, rng
        )
        if integral.total.refusal:
            return integral.total
        common = self._common_densities()

        def ln_ratios(points: FloatArray) -> FloatArray:
            flat = points.reshape(-1, points.shape[-1])
            ln_reference = (self.evaluator.given(integral.given, flat) - target.ln_plain).sum(
                axis=1
            )
            for group in common:
                own = flat[:, group.places].swapaxes(0, 1)
                ln_reference += (group.mixture.ln_density(own) - ln_prior(own)).sum(axis=0)
            return self.evaluator.rough(points) - ln_reference.reshape(points.shape[:-1])

        reference, at_reference = np.empty((0, len(target.names))), np.empty((1, 0))
        pair = f"the posterior of {self.samples.label} and its reference"
        for scores in ever_denser(self.scores):
            new = integral.draw(scores[..., 0].size - at_reference.size, rng)
            for group in common:
                new[:, group.places] = group.mixture.draw(len(new), rng).swapaxes(0, 1)
            reference = np.vstack([reference, new])
            at_posterior = ln_ratios(scores)
            at_reference = np.hstack([at_reference, ln_ratios(new[None])])
            ratio = acceptance_ratio(at_posterior, at_reference, pair)
            total = ratio + integral.total
            if total.error <= self._error or ratio.error <= total.error / 2:
                break
        if total.refusal or not self.evaluator.has_shortcut:
            return total
        # Errors add in quadrature, so one of half the size raises the total by only 12%.
        allowed = max(total.error, self._error) / 2
        return total + self._correction((scores, reference), (at_posterior, at_reference), allowed)

    def _correction(
        self,
        points: tuple[FloatArray, FloatArray],
        ln_ratios: tuple[FloatArray, FloatArray],
        error: float,
    ) -> BayesFactor:
        """From the rough likelihood to the exact one, on ever more of both sets of points."""
        total, balance = ln_ratios[0].size, balance_of(*ln_ratios)
        stride = 2 ** int(np.log2(max(total / FEWEST_CORRECTED, 1)))
        while True:
            chosen = [own.reshape(total, -1)[::stride] for own in points]
            first, second = (own.ravel()[::stride] for own in ln_ratios)
            changes = [self.evaluator.exact(own) - self.evaluator.rough(own) for own in chosen]
            found = correction((first, second), (first + changes[0], second + changes[1]), balance)
            if found.error <= error or stride == 1:
                return found
            stride //= 2

    def _stand_in(self) -> GivenCommon:
        """The own share, and the posterior mean and variance of the shared part."""
        target, draws = (
            self.samples.target,
            self.training[:: max(len(self.training) // STAND_IN_DRAWS, 1)],
        )
        states = (GivenNoise.at(target, target.scores.values(scores)) for scores in draws)
        each = [given.for_noise(settled_shared(given, self._rng)) for given in states]
        means = np.array([given.mean for given in each])
        variance = np.mean([given.variance for given in each], axis=0) + means.var(axis=0)
        return GivenCommon(target, means.mean(axis=0), variance)

    def _common_densities(self) -> list[Blocks]:
        """One mixture for each frequency of a free spectrum, and one for all other parameters."""
        target = self.samples.target
        single = [
            p for part in target.common if part.process.spectrum.per_frequency for p in part.free
        ]
        blocks = [*np.reshape(single, (-1, 1)), np.setdiff1d(np.arange(target.n_common), single)]
        groups = Blocks.by_size(
            {i: places for i, places in enumerate(blocks) if places.size}, target.scores
        )
        for group in groups:
            group.learn(self.training, self._rng)
        return groups
