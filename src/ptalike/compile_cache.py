"""Keep compiled code on disk, in a cache whose faults cost only the time to compile again.

numba's own cache stops the program on a full disk or a truncated file, and runs whatever machine
code a damaged file holds.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher

from ptalike.errors import warn_each


def compile_cached(function: Callable[..., object], **options: Any) -> Dispatcher:
    """As `numba.njit(function, cache=True, **options)`."""
    dispatcher = njit(**options)(function)
    with suppress(RuntimeError, OSError):  # no folder for the cache can be written
        dispatcher._cache = _Cache(function)
    return dispatcher


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: object, data: object) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            note = f"compiled code cannot be kept ({error.strerror}), so each run compiles again"
            warn_each([f"{note}; set NUMBA_CACHE_DIR to a folder that has room"])


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each entry holds a checksum, and says what it was compiled from.

    numba writes its index first. If the entry then fails, the index points to an older one.
    """

    def save(self, key: object, data: object) -> None:
        content = serialize.dumps((self._origin(key), data))
        super().save(key, (content, hashlib.sha256(content).digest()))

    def load(self, key: object) -> object:
        with suppress(Exception):  # there is no entry, or unpickling a damaged one raised anything
            content, checksum = super().load(key)
            if hashlib.sha256(content).digest() == checksum:
                origin, data = pickle.loads(content)
                return data if origin == self._origin(key) else None
        return None

    def _origin(self, key: object) -> tuple[object, ...]:
        return key, self._source_stamp, self._version

    def _load_index(self) -> dict[object, str]:
        try:
            index = super()._load_index()
            return {key: name for key, name in index.items() if self._is_entry(name)}
        except Exception:
            return {}

    def _is_entry(self, name: str) -> bool:
        return name == self._data_name(int(name.split(".")[-2]))
