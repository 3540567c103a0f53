"""Progress bars for long loops."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")


class _LogLines(tqdm):
    """For a file: whole lines, ever further apart, in place of redraws."""

    _next_line = 0.0

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        elapsed = self.format_dict["elapsed"]
        if msg is None and elapsed >= self._next_line:  # with a message, tqdm is erasing the bar
            print(self, file=sys.stderr, flush=True)
            self._next_line = elapsed + min(elapsed, 600)


def progress_bar(label: str, total: int | None = None, **options: Any) -> tqdm:
    """A bar on standard error, shown once the work proves slow. Advance it with `update`."""
    options |= {"desc": label, "total": total, "leave": False, "miniters": 1}
    if sys.stderr.isatty():
        return tqdm(delay=1, mininterval=0.2, **options)
    return _LogLines(delay=15, mininterval=15, ncols=0, **options)


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    return progress_bar(label, total, iterable=items)
