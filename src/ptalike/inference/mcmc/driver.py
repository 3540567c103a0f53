"""The one loop that extends a Monte Carlo run until it is precise enough or its budget is spent.

A method says how to extend its run and what it requires of it. The loop owns the lengths at which
the run is judged, the rule for stopping, the progress bar and the saving of checkpoints.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ptalike.progress import Bar

SECONDS_BETWEEN_SAVES = 30.0
# Aim a little beyond the length that the present errors predict, since they are noisy.
MARGIN = 1.05


class Requirement(NamedTuple):
    """`shortfall` estimates how many times longer the run must be, so up to 1 it is met.

    `problem` is the sentence that tells a user of it.
    """

    shortfall: float
    problem: str = ""


@dataclass(frozen=True)
class Verdict:
    """A run has converged when it meets every requirement. It is `hopeless` if it never will."""

    requirements: Sequence[Requirement]
    hopeless: bool = False

    @property
    def converged(self) -> bool:
        return all(each.shortfall <= 1 for each in self.requirements)

    @property
    def shortfall(self) -> float:
        return max(each.shortfall for each in self.requirements)

    @property
    def problems(self) -> list[str]:
        return [each.problem for each in self.requirements if not each.shortfall <= 1]


class Run(Protocol):
    @property
    def spent(self) -> int:
        """The sweeps or draws made so far, which count against the budget."""

    @property
    def kept(self) -> int:
        """Those of them that the estimates use: all but the warm-up."""

    def extend(self, until: int) -> Iterator[object]:
        """Go on until this many are spent. Yield whenever the run could be saved."""

    def judge(self) -> Verdict: ...


@dataclass(frozen=True)
class Schedule:
    """A run is judged once it has spent `first`, and then each time that it has grown.

    Each extension is the length that the shortfall predicts. As a fraction of the kept draws it is
    clipped to the range `growth`, and it is at least `least` draws. The total never exceeds
    `budget`. The clock plays no part, so an interruption changes no result.
    """

    first: int
    budget: int
    growth: tuple[float, float]
    least: int = 1

    def after(self, spent: int, kept: int, shortfall: float) -> int:
        share = min(self.growth[1], max(self.growth[0], MARGIN * shortfall - 1))
        return min(spent + max(round(share * kept), self.least), self.budget)


def run_until_converged(
    run: Run, schedule: Schedule, label: str, unit: str, save: Callable[[], None] | None = None
) -> Verdict:
    """Extend `run` and return its last verdict. `save` is called every 30 s, and at the end."""
    until, saved_at = schedule.first, time.monotonic()
    with Bar(f"{label}, {unit}", until, run.spent, at_once=None) as bar:
        while True:
            for _ in run.extend(until):
                bar.update(run.spent - bar.done)
                if save and time.monotonic() > saved_at + SECONDS_BETWEEN_SAVES:
                    save()
                    saved_at = time.monotonic()
            verdict = run.judge()
            if verdict.converged or verdict.hopeless or run.spent >= schedule.budget:
                break
            until = schedule.after(run.spent, run.kept, verdict.shortfall)
            # From the predicted length, the bar estimates the time left.
            predicted = run.spent + run.kept * (MARGIN * verdict.shortfall - 1)
            bar.total = max(until, round(min(schedule.budget, predicted)))
    if save:
        save()
    return verdict


def repeat_until_settled(pilot: Callable[[], bool], label: str, most: int, fewest: int = 1) -> None:
    """For adaptive importance sampling: `pilot` improves a proposal, and says if it is good."""
    run_until_converged(_Pilots(pilot), Schedule(fewest, most, growth=(0, 0)), label, "pilots")


class _Pilots:
    def __init__(self, pilot: Callable[[], bool]) -> None:
        self._pilot, self._settled = pilot, False
        self.spent, self.kept = 0, 1

    def extend(self, until: int) -> Iterator[None]:
        while self.spent < until:
            self._settled = self._pilot()
            self.spent += 1
            yield

    def judge(self) -> Verdict:
        """A pilot cannot tell how many more are needed, so it asks for one."""
        return Verdict([Requirement(0.0 if self._settled else 2.0)])
