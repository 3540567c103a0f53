"""The one error and the one warning that users are meant to see."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from ptalike.warning_kinds import one_of_each_kind

BAD_INPUT = 2
ERROR_PREFIX = "Error: "
WARNING_PREFIX = "Warning: "
MOST_PROBLEMS = 100
Item = TypeVar("Item")
Result = TypeVar("Result")


class InputError(ValueError):
    """A mistake in the user's files or settings. The message names the place and the cause."""


class PtalikeWarning(UserWarning):
    """Something the user should know before trusting a result."""


class _SeveralErrors(InputError):
    problems: Sequence[str] = ()


def raise_together(problems: Sequence[object]) -> None:
    """One error that lists every distinct problem, so that all can be mended in one go."""
    each = (line for problem in problems for line in getattr(problem, "problems", [str(problem)]))
    lines = list(dict.fromkeys(each))
    if len(lines) > 1:
        listed = "".join(f"\n  {line}" for line in lines[:MOST_PROBLEMS])
        error = _SeveralErrors(f"{len(lines)} problems:{listed}")
        error.problems = lines
        raise error
    if lines:
        raise InputError(lines[0])


@contextmanager
def collecting(problems: list[InputError]) -> Iterator[None]:
    """Go on after bad input, and keep its error for `raise_together`."""
    try:
        yield
    except InputError as error:
        problems.append(error.with_traceback(None))


def try_each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on every item. Bad input in some is reported once all have been tried."""
    results: list[Result] = []
    problems: list[InputError] = []
    for item in items:
        with collecting(problems):
            results.append(work(item))
    raise_together(problems)
    return results


@contextmanager
def one_line_errors() -> Iterator[None]:
    """End a program on bad input with its message and no traceback."""
    try:
        yield
    except InputError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def warn_each(notes: Iterable[str]) -> None:
    """One warning for each kind of note. Each points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ptalike."):
        frame, level = frame.f_back, level + 1
    for note in one_of_each_kind(notes):
        warnings.warn(note, PtalikeWarning, stacklevel=level)
