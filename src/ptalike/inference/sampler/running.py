"""Run chains until they reach an effective size, or spend their budget."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.diagnostics import Diagnostics, diagnose, effective_sizes
from ptalike.inference.mcmc.driver import Requirement, Schedule, Verdict, run_until_converged
from ptalike.inference.sampler.chain import WARM_UP, Chain
from ptalike.inference.sampler.free_step import Density
from ptalike.inference.sampler.target import Target

Save = Callable[[], None]
# Brings these chains to this many sweeps.
Extend = Callable[[Sequence[Chain], int], None]

FEWEST_DRAWS = 50
# The growth is fixed, so that every run of a chain stops at the same lengths.
GROWTH = 0.12
# Each chain first runs alone, to this fraction of its share of the effective samples. It stops
# early because all the chains are then extended to the length of the longest.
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
        """For chains that have made this many sweeps."""
        first = max(WARM_UP + FEWEST_DRAWS, sweeps)
        return Schedule(first, self.max_sweeps, (GROWTH, GROWTH), FEWEST_DRAWS // 2)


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
    """Run one chain until it has `ALONE_SHARE` of its share of the effective samples."""
    share = ALONE_SHARE * goal.effective_samples / goal.chains
    run_until_converged(_Alone(chain, share), goal.schedule(0), _label(chain), "sweeps", save)


def run_to(chain: Chain, sweeps: int, save: Save | None = None) -> None:
    schedule = Schedule(sweeps, sweeps, (0, 0))
    run_until_converged(_Alone(chain, 0), schedule, _label(chain), "sweeps", save)


def _in_turn(chains: Sequence[Chain], sweeps: int) -> None:
    for chain in chains:
        run_to(chain, sweeps)


def run_together(chains: Sequence[Chain], goal: Goal, extend: Extend = _in_turn) -> Samples:
    """Bring the chains to one length, and extend them until they have converged."""
    first, together = chains[0], _Together(chains, goal, extend)
    schedule = goal.schedule(max(chain.sweeps for chain in chains))
    run_until_converged(together, schedule, f"Sampling {first.label}", "sweeps")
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

    def __init__(self, chains: Sequence[Chain], goal: Goal, extend: Extend) -> None:
        self._chains, self._goal, self._target = chains, goal, chains[0].target
        self._extend = extend
        self._diagnostics: dict[int, Diagnostics] = {}

    @property
    def spent(self) -> int:
        return sum(chain.sweeps for chain in self._chains) // len(self._chains)

    @property
    def kept(self) -> int:
        return self.spent - WARM_UP

    def extend(self, until: int) -> Iterator[None]:
        self._extend(self._chains, until)
        yield

    def judge(self) -> Verdict:
        # Diagnosing the many noise parameters is slow, so wait until the common ones have passed.
        common = _common_verdict(self._chains, self._goal.effective_samples)
        return self.diagnostics().verdict if common.converged else common

    def scores(self) -> FloatArray:
        return np.array([chain.scores for chain in self._chains])

    def diagnostics(self) -> Diagnostics:
        if self.spent not in self._diagnostics:
            target, size = self._target, self._goal.effective_samples
            draws = target.scores.values(self.scores())
            self._diagnostics = {self.spent: diagnose(draws, target.names, target.n_common, size)}
        return self._diagnostics[self.spent]


@dataclass(frozen=True)
class _Alone:
    """One chain as a `Run`, which needs only this effective `size` in the common parameters."""

    chain: Chain
    size: float

    @property
    def spent(self) -> int:
        return self.chain.sweeps

    @property
    def kept(self) -> int:
        return self.spent - WARM_UP

    def extend(self, until: int) -> Iterator[None]:
        return self.chain.run_to(until)

    def judge(self) -> Verdict:
        return _common_verdict([self.chain], self.size) if self.size else Verdict([Requirement(0)])


def _common_verdict(chains: Sequence[Chain], size: float) -> Verdict:
    common = slice(chains[0].target.n_common or None)
    scores = np.array([chain.history[WARM_UP:, common] for chain in chains], dtype=float)
    return Verdict([Requirement(size / effective_sizes(scores).min())])


def _label(chain: Chain) -> str:
    return f"Sampling {chain.label}, chain {chain.index + 1}"
