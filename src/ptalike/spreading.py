"""A long loop within one piece of work, which a command shares between its cores and saves.

Like a progress bar, the means of doing so is set once for the whole piece, so that the algebra
between the stage and the loop need not pass it along.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from ptalike.constants import FloatArray
from ptalike.progress import progress

Item = TypeVar("Item")
Spreader = Callable[[Callable[[Any], FloatArray], Sequence[Any], str], list[FloatArray]]

_spreader: ContextVar[Spreader | None] = ContextVar("spreader", default=None)


def spread(
    work: Callable[[Item], FloatArray], items: Sequence[Item], label: str
) -> list[FloatArray]:
    """`work(item)` for each item. It may run in another process, so it must change nothing."""
    if spreader := _spreader.get():
        return spreader(work, items, label)
    return [work(item) for item in progress(items, label)]


@contextmanager
def spreading_with(spreader: Spreader | None) -> Iterator[None]:
    token = _spreader.set(spreader)
    try:
        yield
    finally:
        _spreader.reset(token)
