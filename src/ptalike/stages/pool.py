"""Share work out between processes on this machine. Clusters are left to Snakemake."""

import importlib
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from functools import lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar

import cloudpickle
import numpy as np

from ptalike.digests import text_digest
from ptalike.errors import InputError
from ptalike.progress import Bar, report_to
from ptalike.stages import user_files
from ptalike.startup import collect_garbage_rarely
from ptalike.threads import THREAD_VARIABLES

T = TypeVar("T")
POLL_SECONDS = 0.25


class Shelf:
    """A cache of expensive values, which workers share through files.

    Pickling a shelf sends only the files' names, so a worker loads only the values that it uses.
    """

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._files: dict[str, Path] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._values or key in self._files

    def get(self, key: str, make: Callable[[], T]) -> T:
        if key not in self._values:
            stored = self._files.get(key)
            self._values[key] = _load(stored) if stored else make()
        return self._values[key]

    def store_in(self, folder: Path) -> None:
        for key in self._values.keys() - self._files.keys():
            self._files[key] = folder / text_digest(f"{id(self)} {key}")
            _dump(self._values[key], self._files[key])

    def __getstate__(self) -> dict[str, object]:
        return {"_values": {}, "_files": self._files}


class Pool:
    """Workers start at once and import `modules`, while the parent goes on reading its data."""

    def __init__(self, cores: int, modules: Iterable[str], records: Path | None = None) -> None:
        """`records` is where workers list what users' Python files read, if they should."""
        from loky import ProcessPoolExecutor

        self.cores, self._temporary = cores, tempfile.TemporaryDirectory(prefix="ptalike-")
        one_thread = {} if os.environ.keys() & THREAD_VARIABLES else {THREAD_VARIABLES[0]: "1"}
        self._executor = ProcessPoolExecutor(
            cores,
            initializer=_start_worker,
            initargs=(os.getpid(), self._temporary.name, list(modules), records),
            env=one_thread,
        )
        self._executor.submit(int)  # an empty job, which makes the workers start now
        self._calls = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._executor.shutdown(kill_workers=True)
        self._temporary.cleanup()

    def map(
        self,
        work: Callable[..., T],
        shared: object,
        shelf: Shelf,
        items: Sequence[object],
        label: str,
    ) -> list[T]:
        """`work(shared, item)` for each item. `shelf` is the one that `shared` holds."""
        folder, self._calls = Path(self._temporary.name), self._calls + 1
        try:
            shelf.store_in(folder)
            _dump((work, shared), call := folder / f"call-{self._calls}")
        except OSError as error:
            raise InputError(f"{folder}: cannot write: {error.strerror}; set TMPDIR") from None
        # Each worker writes the seconds that its item still needs.
        left = np.memmap(call.with_suffix(".left"), float, "w+", shape=len(items))
        futures = [self._executor.submit(_work, call, *pair) for pair in enumerate(items)]
        waiting = set(futures)
        with Bar(label, len(items), at_once=self.cores) as bar:
            while waiting:
                done, waiting = wait(waiting, POLL_SECONDS, FIRST_COMPLETED)
                try:
                    for future in done:
                        future.result()
                except BrokenExecutor:
                    raise InputError(
                        "a worker process was killed, most likely for lack of memory; lower cores"
                    ) from None
                bar.update(len(done), running_item_left=float(left.max()) or None)
        return [future.result() for future in futures]


def _start_worker(parent: int, folder: str, modules: Sequence[str], records: Path | None) -> None:
    collect_garbage_rarely()
    threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()
    if records:
        user_files.record_reads(records)
    for module in modules:
        importlib.import_module(module)


def _end_with(parent: int, folder: str) -> None:
    """If the parent is killed, remove its temporary folder and exit, since it cannot clean up."""
    while os.getppid() == parent:
        time.sleep(1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _work(call: Path, index: int, item: object) -> object:
    work, shared = _call_in(call)
    left = np.memmap(call.with_suffix(".left"), float, "r+")
    report_to(lambda seconds: left.__setitem__(index, seconds))
    try:
        return work(shared, item)
    finally:
        left[index] = 0.0


@lru_cache(maxsize=1)
def _call_in(file: Path) -> tuple[Callable[..., object], object]:
    return _read(file)


@lru_cache(maxsize=16)
def _load(file: Path) -> object:
    """A worker keeps what it loaded from one call to the next."""
    return _read(file)


def _read(file: Path) -> Any:
    with file.open("rb") as content:
        return cloudpickle.load(content)


def _dump(value: object, file: Path) -> None:
    with file.open("wb") as content:
        cloudpickle.dump(value, content)
