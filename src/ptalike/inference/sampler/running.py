"""Run chains until they reach an effective size, or spend their budget."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.diagnostics import Diagnostics, diagnose, effective_sizes
from ptalike.inference.mcmc.driver import Requirement, Schedule, Verdict, run_until_converged
from ptalike.inference.sampler.chain import WARM_UP, Chain
from ptalike.inference.sampler.free_step import Density
from ptalike.inference.sampler.target import Target

Save = Callable[[Chain], None]

FEWEST_DRAWS = 50
# The growth is fixed, so that a resumed chain can find the lengths at which it is judged.
GROWTH = 0.12
# A chain alone stops short of its share, since all must later be brought to the longest.
ALONE_SHARE = 0.7


@dataclass(frozen=True)
class Goal:
    """`effective_samples` in each common parameter, within `max_sweeps` of each chain."""

    effective_samples: int = 1000
    chains: int = 4
    max_sweeps: int = 50_000

    def __post_init__(self) -> None:
        if self.max_sweeps < WARM_UP + FEWEST_DRAWS:
            raise InputError(
                f"max_sweeps: should be at least {WARM_UP + FEWEST_DRAWS}, as the warm-up takes "
                f"{WARM_UP} (got {self.max_sweeps})"
            )

    def schedule(self, sweeps: int) -> Schedule:
        """For chains that have made this many sweeps: the rest of a fresh chain's schedule."""
        first = WARM_UP + FEWEST_DRAWS
        fresh = Schedule(first, self.max_sweeps, (GROWTH, GROWTH), FEWEST_DRAWS // 2)
        while first < min(sweeps, self.max_sweeps):
            first = fresh.after(first, first - WARM_UP, 1.0)
        return replace(fresh, first=max(first, sweeps))


@dataclass(frozen=True, eq=False)
class Samples:
    """`scores` and `draws` are (chains, draws, parameters). Free spectra have `densities`."""

    target: Target
    label: str
    seed: int
    scores: FloatArray
    diagnostics: Diagnostics
    densities: dict[str, Density]

    @cached_property
    def draws(self) -> FloatArray:
        return self.target.scores.values(self.scores)


def sample_model(target: Target, goal: Goal, seed: int, label: str) -> Samples:
    chains = [Chain(target, seed, label, index) for index in range(goal.chains)]
    for chain in chains:
        run_alone(chain, goal)
    return run_together(chains, goal)


def run_alone(chain: Chain, goal: Goal, save: Save | None = None) -> None:
    """Most of one chain's share of the goal."""
    _Alone([chain], goal).run(f"Sampling {chain.label}, chain {chain.index + 1}", save)


def run_together(chains: Sequence[Chain], goal: Goal, save: Save | None = None) -> Samples:
    """Bring the chains to one length, and extend them until they have converged."""
    first, together = chains[0], _Together(chains, goal)
    together.run(f"Sampling {first.label}", save)
    target = first.target
    for chain in chains:
        target.require_accuracy(target.scores.values(chain.scores[-1]))
    densities = {
        target.common[index].process.name: step.density(
            np.logaddexp.reduce([chain.common_step.free_steps[index].ln_sum for chain in chains])
        )
        for index, step in first.common_step.free_steps.items()
    }
    scores = together.scores()
    return Samples(target, first.label, first.seed, scores, together.diagnostics(), densities)


class _Together:
    """Chains of one model as a `Run`, whose verdict is that of `diagnose`."""

    def __init__(self, chains: Sequence[Chain], goal: Goal) -> None:
        self._chains, self._goal, self._target = chains, goal, chains[0].target
        self._saved = [chain.sweeps for chain in chains]
        self._diagnostics: dict[int, Diagnostics] = {}

    @property
    def spent(self) -> int:
        return sum(chain.sweeps for chain in self._chains) // len(self._chains)

    @property
    def kept(self) -> int:
        return self.spent - WARM_UP

    def run(self, label: str, save: Save | None) -> None:
        schedule = self._goal.schedule(max(chain.sweeps for chain in self._chains))
        run_until_converged(self, schedule, label, "sweeps", save and partial(self._save, save))

    def extend(self, until: int) -> Iterator[None]:
        for chain in self._chains:
            while chain.sweeps < until:
                chain.advance(1)
                yield

    def judge(self) -> Verdict:
        # The noise has most of the parameters and is seldom what falls short, so it comes last.
        sizes = effective_sizes(self.scores()[:, :, : self._target.n_common or None])
        common = Verdict([Requirement(self._goal.effective_samples / sizes.min())])
        return self.diagnostics().verdict if common.converged else common

    def scores(self) -> FloatArray:
        return np.array([chain.scores for chain in self._chains])

    def diagnostics(self) -> Diagnostics:
        if self.spent not in self._diagnostics:
            target, size = self._target, self._goal.effective_samples
            draws = target.scores.values(self.scores())
            self._diagnostics = {self.spent: diagnose(draws, target.names, target.n_common, size)}
        return self._diagnostics[self.spent]

    def _save(self, save: Save) -> None:
        for place, chain in enumerate(self._chains):
            if chain.sweeps > self._saved[place]:
                save(chain)
                self._saved[place] = chain.sweeps


class _Alone(_Together):
    """One chain, which needs only its share of the common parameters' effective size."""

    def judge(self) -> Verdict:
        sizes = effective_sizes(self.scores()[:, :, : self._target.n_common or None])
        share = ALONE_SHARE * self._goal.effective_samples / self._goal.chains
        return Verdict([Requirement(share / sizes.min())])
