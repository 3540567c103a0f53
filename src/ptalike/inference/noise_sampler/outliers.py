"""Each TOA's probability of being an outlier, under a mixture model that is sampled with the noise.

With some probability, the share, a TOA's uncorrelated noise is larger by one of SCALES.
"""

import numpy as np
from scipy import special

from ptalike.constants import FloatArray
from ptalike.inference.noise_sampler.target import NoiseState, NoiseTarget

SCALES = np.array([4.0, 16.0, 64.0, 256.0])
# The share has a beta prior with these two parameters, and so a mean of 2%.
SHARE_PRIOR = (1.0, 49.0)


class OutlierStep:
    """It follows a `WhiteStep`, and after `warm_up` sweeps gathers each TOA's probability."""

    def __init__(self, target: NoiseTarget, warm_up: int) -> None:
        self._target, self._kept = target, -warm_up
        self._sums = np.zeros(target.own.pulsar.toas.size)

    @property
    def probabilities(self) -> FloatArray:
        """The mean of the conditional probabilities, which is smoother than a count."""
        return self._sums / self._kept

    def move(self, state: NoiseState, rng: np.random.Generator) -> NoiseState:
        assert state.inflation is not None and state.uncorrelated is not None
        gains, scatter, floors = self._target.own.white.diagonal_parts(
            self._target.named(state.scores)
        )
        squares, count = (
            state.uncorrelated**2 / (gains * scatter + floors),
            (state.inflation > 1).sum(),
        )
        share = rng.beta(SHARE_PRIOR[0] + count, SHARE_PRIOR[1] + squares.size - count)
        scales = np.append(1.0, SCALES)
        priors = np.append(1 - share, np.full(SCALES.size, share / SCALES.size))
        chances = special.softmax(
            np.log(priors / scales) - squares[:, None] / (2 * scales**2), axis=1
        )
        picked = (rng.random(squares.size)[:, None] > chances.cumsum(axis=1)[:, :-1]).sum(axis=1)
        self._kept += 1
        if self._kept > 0:
            self._sums += 1 - chances[:, 0]
        return NoiseState(state.scores, scales[picked] ** 2)
