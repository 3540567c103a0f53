"""Run chains until they reach an effective size, or spend their budget."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.sampler.chain import WARM_UP, Chain
from ptalike.inference.sampler.diagnostics import (
    Diagnostics,
    diagnose,
    effective_sizes,
    wanted_sizes,
)
from ptalike.inference.sampler.free_step import Density
from ptalike.inference.sampler.target import Target
from ptalike.progress import progress_bar

Save = Callable[[Chain], None]

FEWEST_DRAWS = 50
# Chains are judged at fixed lengths, each this much above the last, so that an interruption
# cannot change where they stop.
GROWTH = 1.12
# A chain alone stops short of its share, since all must later be brought to the longest.
ALONE_SHARE = 0.7
SECONDS_BETWEEN_SAVES = 30.0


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

    def length_from(self, sweeps: int) -> int:
        """The first length at which chains are judged that is no less than `sweeps`."""
        draws = FEWEST_DRAWS
        while WARM_UP + draws < sweeps:
            draws = max(round(GROWTH * draws), draws + FEWEST_DRAWS // 2)
        return max(sweeps, min(WARM_UP + draws, self.max_sweeps))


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
    target = chain.target
    wanted = wanted_sizes(goal.effective_samples, target.n_common, len(target.names))
    leading = slice(target.n_common or None)
    with _Runner([chain], goal, save, f"Sampling {chain.label}, chain {chain.index + 1}") as runner:
        while runner.extend():
            sizes = effective_sizes(chain.scores[None, :, leading])
            if runner.note((sizes * goal.chains / ALONE_SHARE / wanted[leading]).min()):
                break


def run_together(chains: Sequence[Chain], goal: Goal, save: Save | None = None) -> Samples:
    """Bring the chains to one length, and extend them until they have converged."""
    first = chains[0]
    target, n_common, size = first.target, first.target.n_common, goal.effective_samples
    with _Runner(chains, goal, save, f"Sampling {first.label}") as runner:
        while True:
            more = runner.extend()
            scores = np.array([chain.scores for chain in chains])
            # The noise has most of the parameters, and is seldom what falls short.
            common = scores[:, :, : n_common or None]
            if more and not runner.note(effective_sizes(common).min() / size):
                continue
            diagnostics = diagnose(target.scores.values(scores), target.names, n_common, size)
            if diagnostics.converged or not more:
                break
    for chain in chains:
        target.require_accuracy(target.scores.values(chain.scores[-1]))
    densities = {
        target.common[index].process.name: step.density(
            np.logaddexp.reduce([chain.common_step.free_steps[index].ln_sum for chain in chains])
        )
        for index, step in first.common_step.free_steps.items()
    }
    return Samples(target, first.label, first.seed, scores, diagnostics, densities)


class _Runner:
    """Advances chains from one judged length to the next, with a progress bar and saves."""

    def __init__(self, chains: Sequence[Chain], goal: Goal, save: Save | None, label: str) -> None:
        self._chains, self._goal, self._save = chains, goal, save
        self._next = max(chain.sweeps for chain in chains)
        self._bar = progress_bar(label, unit=" sweeps")
        self._saved_at, self._unsaved = time.monotonic(), dict[Chain, None]()

    def __enter__(self) -> "_Runner":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._bar.close()
        if error is None:  # an error may have struck in the middle of a sweep
            self._save_all()

    def extend(self) -> bool:
        """Whether the budget allows another extension after this one."""
        length = self._goal.length_from(self._next)
        for chain in self._chains:
            while chain.sweeps < length:
                chain.advance(1)
                self._bar.update()
                self._unsaved[chain] = None
                if time.monotonic() > self._saved_at + SECONDS_BETWEEN_SAVES:
                    self._save_all()
        self._next = length + 1
        return length < self._goal.max_sweeps

    def note(self, share: float) -> bool:
        """Show what `share` of the effective samples is reached, and say whether it is all."""
        self._bar.set_postfix_str(f"{min(share, 1):.0%} of the effective samples", refresh=False)
        return share >= 1

    def _save_all(self) -> None:
        if self._save:
            for chain in self._unsaved:
                self._save(chain)
        self._saved_at, self._unsaved = time.monotonic(), {}
