"""The one error and the one warning that users are meant to see."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

BAD_INPUT = 2
ERROR_PREFIX = "Error: "
WARNING_PREFIX = "Warning: "


class InputError(ValueError):
    """A mistake in the user's files or settings. The message names the place and the cause."""


class PtalikeWarning(UserWarning):
    """Something the user should know before trusting a result."""


@contextmanager
def one_line_errors() -> Iterator[None]:
    """End a program on bad input with its message and no traceback."""
    try:
        yield
    except InputError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def warn_each(notes: Iterable[str]) -> None:
    """Each warning points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ptalike."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, PtalikeWarning, stacklevel=level)
