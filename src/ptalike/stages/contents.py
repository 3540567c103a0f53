"""Digests of the files that settings name. A file counts by its content, never by its date."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from ptalike.config.base import Settings
from ptalike.config.user_code import function_in_file
from ptalike.digests import file_digest, text_digest
from ptalike.stages import user_files


class Contents:
    """Each file is read once. `records` is the folder that lists what users' Python files read."""

    def __init__(self, records: Path) -> None:
        self.records = records
        self._digests: dict[Path, str] = {}
        self._revisions: dict[tuple[Path, Path], str] = {}

    def of_files(self, files: Iterable[Path]) -> str:
        return text_digest(" ".join(map(self._of_file, files)))

    def of_settings(self, settings: object) -> str:
        """A digest of every file that the settings name, and of what their Python files read."""
        code = code_files_in(settings)
        revisions = " ".join(self._revision(file) for file in code)
        return text_digest(self.of_files([*data_files_in(settings), *code]) + revisions)

    def adopt_revisions(self) -> None:
        """Store the revisions behind the digests given so far. Call this before the work starts."""
        for (records, file), revision in self._revisions.items():
            user_files.adopt_revision(records, file, revision)

    def _of_file(self, file: Path) -> str:
        if file not in self._digests:
            self._digests[file] = file_digest(file)
        return self._digests[file]

    def _revision(self, file: Path) -> str:
        key = self.records.absolute(), file
        if key not in self._revisions:
            self._revisions[key] = user_files.revision(*key)
        return self._revisions[key]


def as_json(**parts: object) -> str:
    """Key-sorted, so that equal settings give equal text."""
    return json.dumps(parts, default=_plain, sort_keys=True)


def data_files_in(settings: object) -> list[Path]:
    files = (value for value in _values_in(settings) if isinstance(value, Path))
    return [file.expanduser() for file in files if not function_in_file(file)]


def code_files_in(settings: object) -> list[Path]:
    named = (function_in_file(v) for v in _values_in(settings) if isinstance(v, str | Path))
    return [own[0].expanduser() for own in named if own]


def holds_functions(settings: object) -> bool:
    """Whether any setting is a Python callable, which cannot be compared between runs."""
    return any(map(callable, _values_in(settings)))


def _values_in(value: object) -> Iterator[object]:
    """Every single value, except the folders that are written to."""
    if isinstance(value, Settings):
        value = {key: inner for key, inner in value if key not in value.DESTINATIONS}
    if isinstance(value, dict):
        value = [value[key] for key in sorted(value)]
    if isinstance(value, tuple | list):
        for inner in value:
            yield from _values_in(inner)
    else:
        yield value


def _plain(value: object) -> object:
    # Before pydantic 2.14, only `model_dump` builds a serialiser that was deferred.
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return to_jsonable_python(value)
