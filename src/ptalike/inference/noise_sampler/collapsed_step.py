"""Move the slowest parameters together, with the whole likelihood.

The other steps move one term while the rest stand still, which is slow where two terms can explain
the same thing. A proposal here costs up to half a sweep, so it is made only where that shows.
"""

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.noise_sampler.moves import Moves
from ptalike.inference.noise_sampler.target import NoiseState, NoiseTarget

# A slow parameter's autocorrelation is still SLOW after LAG sweeps.
SLOW, LAG = 0.35, 5
# An ECORR also counts as slow if the timing fit absorbs this share of it. Such a one sticks at high
# values, but so seldom that a short history may not show it.
ABSORBED = 0.5
FEWEST_SWEEPS = 100
MOST_PARAMETERS = 5
# A model with more than LARGE columns gets the fewer proposals.
PROPOSALS, LARGE = (4, 2), 400


class CollapsedStep:
    def __init__(self, target: NoiseTarget) -> None:
        self._target, self._moves = target, Moves({}, target.scores, 0)
        ecorrs = np.array(list(target.own.white.parameters)[3::4])
        self._absorbed = target.places(ecorrs[target.products.absorbed_shares() > ABSORBED])

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        if len(history) < FEWEST_SWEEPS:
            return
        centred = history - history.mean(axis=0)
        with np.errstate(invalid="ignore"):
            memory = (centred[LAG:] * centred[:-LAG]).mean(axis=0) / centred.var(axis=0)
        memory[self._absorbed] = np.fmax(memory[self._absorbed], 0) + SLOW
        slowest = np.argsort(-memory, kind="stable")[:MOST_PARAMETERS]
        count = PROPOSALS[self._target.products.size > LARGE]
        self._moves = Moves({0: slowest[memory[slowest] >= SLOW]}, self._target.scores, count)
        self._moves.learn(history, rng)

    def move(self, state: NoiseState, rng: np.random.Generator) -> NoiseState:
        def ln_likelihood(scores: FloatArray, _: IntArray) -> FloatArray:
            return np.array([self._target.ln_likelihood(scores, state.inflation)])

        self._moves.make(state.scores, ln_likelihood, rng)
        return state
