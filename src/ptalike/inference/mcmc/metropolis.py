"""Metropolis-Hastings steps for many independent owners of parameters, such as pulsars, at once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.mixture import Mixture
from ptalike.inference.mcmc.scores import Scores
from ptalike.solvers.compiled import compiled

# Takes the normal scores of all parameters and some owners' indices. Gives those owners' ln L.
LnLikelihoods = Callable[[FloatArray, IntArray], FloatArray]

# The share of proposals that are draws from the mixture. They cross between modes, as from "no
# noise" to "noise"; the others are local steps, shaped like one of its components.
JUMPS_UNTRAINED = 0.25
JUMPS = 0.7
# Local steps are scaled by a random factor, log-uniform between these.
STEPS_UNTRAINED = (0.003, 1.0)
STEPS = (0.25, 2.0)
MOST_TRAINING_DRAWS = 800


@dataclass(eq=False)
class Blocks:
    """One block of parameters for each of some `owners`, all of one size and updated at once.

    `places`, shape (owners, size), holds the parameters' indices in the vector of normal scores.
    `bounded` marks those with a uniform prior. `mixture` is each block's proposal.
    """

    owners: IntArray
    places: IntArray
    bounded: BoolArray
    mixture: Mixture
    trained: bool = False

    @classmethod
    def by_size(cls, blocks: dict[int, IntArray], priors: Scores) -> list["Blocks"]:
        groups = defaultdict(list)
        for owner, places in blocks.items():
            groups[places.size].append(owner)
        stacked = [(np.array(own), np.array([blocks[i] for i in own])) for own in groups.values()]
        return [cls(own, at, priors.uniform[at], Mixture.prior(*at.shape)) for own, at in stacked]

    def among(self, owners: BoolArray) -> "Blocks":
        kept, mixture = owners[self.owners], self.mixture
        mixture = Mixture(mixture.weights[kept], mixture.means[kept], mixture.roots[kept])
        return Blocks(
            self.owners[kept], self.places[kept], self.bounded[kept], mixture, self.trained
        )

    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        """Fit the mixture to draws of all scores."""
        thinned = history[:: -(-len(history) // MOST_TRAINING_DRAWS)]
        self.mixture = Mixture.fit(thinned[:, self.places].swapaxes(0, 1), rng)
        self.trained = True

    def step(
        self,
        scores: FloatArray,
        current: FloatArray,
        ln_likelihoods: LnLikelihoods,
        rng: np.random.Generator,
    ) -> None:
        """Move `scores`, and keep `current`, every owner's ln L, up to date."""
        kinds = (JUMPS, STEPS) if self.trained else (JUMPS_UNTRAINED, STEPS_UNTRAINED)
        old = scores[self.places]
        scores[self.places], needed = self.mixture.propose(old, self.bounded, *kinds, rng)
        proposed = ln_likelihoods(scores, self.owners)
        if not _settle(scores, current, self.places, self.owners, old, proposed, needed):
            raise InputError("the likelihood overflows within the priors; narrow them")


@compiled
def _settle(
    scores: FloatArray,
    current: FloatArray,
    places: IntArray,
    owners: IntArray,
    old: FloatArray,
    proposed: FloatArray,
    needed: FloatArray,
) -> bool:
    """Keep each proposal or put the `old` scores back. False if a likelihood is not finite."""
    for block in range(owners.size):
        if not np.isfinite(proposed[block]):
            return False
        if proposed[block] - current[owners[block]] > needed[block]:
            current[owners[block]] = proposed[block]
        else:
            for i in range(places.shape[1]):
                scores[places[block, i]] = old[block, i]
    return True


def each_and_together(blocks: Sequence[Sequence[IntArray]], priors: Scores) -> list[Blocks]:
    """The updates of one sweep: each of an owner's blocks alone, then all of them jointly."""
    turns = [
        {owner: own[turn] for owner, own in enumerate(blocks) if turn < len(own)}
        for turn in range(max(map(len, blocks), default=0))
    ]
    turns.append({owner: np.concatenate(own) for owner, own in enumerate(blocks) if len(own) > 1})
    return [group for turn in turns for group in Blocks.by_size(turn, priors)]
