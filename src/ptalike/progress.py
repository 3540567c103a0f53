"""Progress bars for long loops."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Show a bar on standard error once a loop proves slow; a log file gets few updates."""
    interval = 0.2 if sys.stderr.isatty() else 15.0
    return tqdm(
        items, desc=label, total=total, delay=max(1.0, interval), mininterval=interval, leave=False
    )
