"""The one error and the one warning that users are meant to see."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in the user's files or settings. The message names the place and the cause."""


class PtalikeWarning(UserWarning):
    """Something the user should know before trusting a result."""


def warn_each(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, PtalikeWarning, stacklevel=3)
