"""A Markov chain is a list of steps, applied in turn to an explicit state."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray

State = TypeVar("State")


class Step(Protocol[State]):
    def move(self, state: State, rng: np.random.Generator) -> State:
        """One move that leaves the chain's distribution unchanged. It may reuse `state`."""


@runtime_checkable
class Adaptive(Protocol):
    def learn(self, history: FloatArray, rng: np.random.Generator) -> None:
        """Fit the proposals to `history` alone, so that a resumed chain gets the same ones."""


def sweep(steps: Iterable[Step[State]], state: State, rng: np.random.Generator) -> State:
    for step in steps:
        state = step.move(state, rng)
    return state


class MarkovChain(Generic[State]):
    """`record` gives the array that is kept of each sweep's state.

    `stream(*labels)` gives the random numbers of one sweep or adaptation. If they depend on the
    labels alone, a chain that is stopped and resumed gives the same draws as one that ran on.

    After each sweep in `adapt_after`, the `Adaptive` steps learn from the latter two thirds of the
    history. Between those sweeps the steps are fixed, so the distribution is kept exactly.
    """

    def __init__(
        self,
        steps: Sequence[Step[State]],
        state: State,
        record: Callable[[State], NDArray[np.floating]],
        stream: Callable[..., np.random.Generator],
        adapt_after: Sequence[int] = (),
    ) -> None:
        self.steps, self.state, self.sweeps = steps, state, 0
        self._record, self._stream, self._adapt_after = record, stream, adapt_after
        self._history, self._adapted_at = record(state)[None][:0], 0

    @property
    def history(self) -> NDArray[np.floating]:
        return self._history[: self.sweeps]

    def advance(self, sweeps: int) -> None:
        self._make_room(sweeps)
        for _ in range(sweeps):
            self._adapt()
            self.state = sweep(self.steps, self.state, self._stream(self.sweeps))
            self._history[self.sweeps] = self._record(self.state)
            self.sweeps += 1

    def resume(self, history: FloatArray, state: State) -> None:
        """Go on from where an earlier run of this very chain left this `history` and `state`."""
        self._history, self.sweeps, self.state = history.copy(), len(history), state

    def _make_room(self, sweeps: int) -> None:
        """Grow by a quarter at least, so that advancing one sweep at a time copies little."""
        if (missing := self.sweeps + sweeps - len(self._history)) > 0:
            shape = max(missing, self.sweeps // 4), *self._history.shape[1:]
            self._history = np.concatenate([self._history, np.zeros(shape, self._history.dtype)])

    def _adapt(self) -> None:
        """A resumed chain repeats its last adaptation, which therefore needs no storing."""
        sweeps = max((n for n in self._adapt_after if n <= self.sweeps), default=0)
        if sweeps == self._adapted_at:
            return
        self._adapted_at = sweeps
        rng, history = self._stream("lesson", sweeps), self._history[sweeps // 3 : sweeps]
        for step in self.steps:
            if isinstance(step, Adaptive):
                step.learn(history.astype(float), rng)
