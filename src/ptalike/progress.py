"""One line of progress for long work, with an estimate of the time left.

Only the outermost loop is shown. Until its first item is done, the time that an item takes is
estimated from the loops within it, so a run of many hours says so within seconds.
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from math import ceil
from typing import Self, TypeVar

from tqdm import tqdm

T = TypeVar("T")
# Before the first line appears, and between redraws. In a log file the lines grow further apart.
TERMINAL_SECONDS = (1.0, 0.2)
LOG_SECONDS = (15.0, 600.0)
LONG_LOOP = 100

_open: list["Bar"] = []
_reporter: Callable[[float], None] | None = None


class Bar:
    """Use it in a `with`. `total` may be unknown, and `at_once` items are worked on together.

    With `at_once=None`, a loop within it makes all of the items that are left.
    """

    def __init__(
        self, label: str, total: int | None = None, done: int = 0, at_once: int | None = 1
    ) -> None:
        self.label, self.total, self.done = label, total, done
        self._done_before = self._done_at_first = done
        self._at_once = at_once
        self._started = self._first_item = self._last_item = time.monotonic()
        self._running_item_left: float | None = None
        self._is_terminal = sys.stderr.isatty()
        self._line: tqdm | None = None
        self._next_line = (
            self._started + (TERMINAL_SECONDS if self._is_terminal else LOG_SECONDS)[0]
        )

    def __enter__(self) -> Self:
        _open.append(self)
        return self

    def __exit__(self, *error: object) -> None:
        _open.remove(self)
        self.close()

    def close(self) -> None:
        if self._line is not None:
            self._line.close()

    def update(self, count: int = 1, running_item_left: float | None = None) -> None:
        """`running_item_left` is in seconds, for an item whose loops run in another process."""
        now = time.monotonic()
        self.done, self._running_item_left = self.done + count, running_item_left
        if count:
            self._last_item = now
        if count and self.done - count == self._done_before:
            self._first_item, self._done_at_first = now, self.done
        outermost = _open[0] if _open else self
        if _reporter:
            _reporter(_seconds_left(_open, now) or 0.0)
        elif now >= outermost._next_line:
            outermost._show(now)

    def seconds_left(self, now: float, running_item_left: float | None) -> float | None:
        running_item_left = running_item_left or self._running_item_left
        if self.total is None or (self._at_once is None and running_item_left):
            return running_item_left
        done, total = (
            ceil((n - self._done_before) / (self._at_once or 1)) for n in (self.done, self.total)
        )
        if done:
            each = (self._last_item - self._started) / done
            if total >= LONG_LOOP and self._at_once in (1, None):
                # Its first item may also have compiled code, so only the later ones count.
                if not (later := self.done - self._done_at_first):
                    return None
                each = (self._last_item - self._first_item) / later
            return max(self._last_item + each * (total - done) - now, running_item_left or 0.0)
        if running_item_left is None:
            return None
        return (now - self._started + running_item_left) * total - (now - self._started)

    def _show(self, now: float) -> None:
        left, elapsed = _seconds_left(_open or [self], now), now - self._started
        text = f"{self._counted()}, {_duration(elapsed)} so far"
        text += "" if left is None else f", about {_duration(left)} left"
        text += f" ({_open[-1]._counted()})" if len(_open) > 1 else ""
        if not self._is_terminal:
            print(text, file=sys.stderr, flush=True)
            self._next_line = now + min(elapsed, LOG_SECONDS[1])
            return
        if self._line is None:
            self._line = tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True)
        self._line.set_description_str(text)
        self._next_line = now + TERMINAL_SECONDS[1]

    def _counted(self) -> str:
        return f"{self.label}: {self.done}" + (f" of {self.total}" if self.total else "")


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    with Bar(label, len(items) if isinstance(items, Sized) else total) as bar:
        for item in items:
            yield item
            bar.update()


def report_to(reporter: Callable[[float], None]) -> None:
    """In a worker process: pass on the seconds left, in place of showing them."""
    global _reporter
    _reporter = reporter


def _seconds_left(nested: list[Bar], now: float) -> float | None:
    left = None
    for bar in reversed(nested):
        left = bar.seconds_left(now, left)
    return left


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
