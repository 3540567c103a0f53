"""What a stage's work is given besides its settings: the array, the seed, and a place to run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from ptalike.config.base import Settings
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import DEFAULT_SEED
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.digests import package_digest, text_digest
from ptalike.labels import notes_of
from ptalike.model.correlation import CorrelationLike
from ptalike.progress import progress
from ptalike.readers.correlation import read_correlations
from ptalike.solvers.array import CompressedArray, project_array
from ptalike.spreading import Spreader, spreading_with
from ptalike.stages.checkpoints import Checkpoint, with_groups
from ptalike.stages.contents import Contents, as_json
from ptalike.stages.pool import Pool, Shelf
from ptalike.storage.array_file import pulsar_key, read_stored_array, read_stored_pulsar
from ptalike.storage.netcdf import opened
from ptalike.storage.projection_file import read_projection
from ptalike.storage.ragged import pack, unpack

T = TypeVar("T")
Item = TypeVar("Item")
WITH_COMPRESSORS = "projection with compressors"


@dataclass(eq=False)
class Task:
    """One run of an analysis on an array.

    `source` is the array or, in the workflow, its file, with its projection in `projection_file`.
    `stream` labels a study's stream of random numbers. `functions` are correlations from Python.
    Checkpoints go in `folder`, if there is one. Nothing is saved before the Unix time `first_save`.
    """

    source: PulsarArray | Path | None
    bases: BasisSettings
    seed: int = DEFAULT_SEED
    stream: str = ""
    functions: Mapping[str, CorrelationLike] = field(default_factory=dict)
    array_seed: int | None = None  # that simulated the array, if it is known
    projection_file: Path | None = None
    folder: Path | None = None
    first_save: float = 0.0
    contents: Contents = field(default_factory=lambda: Contents(Path()))
    pool: Pool | None = None
    _shelf: Shelf = field(default_factory=Shelf)

    def __post_init__(self) -> None:
        if isinstance(array := self.source, PulsarArray):
            self._shelf.get("array", lambda: array)
            self.source = None  # so that a worker loads the array only if it needs it

    @property
    def array(self) -> PulsarArray:
        return self._shelf.get("array", lambda: read_stored_array(self._file))

    def projection(self, compressors: bool = False) -> CompressedArray:
        """The array, compressed with all its noise fixed.

        `compressors` keeps the matrices that compress residuals, for simulating at the TOAs.
        """

        def project() -> CompressedArray:
            if self.projection_file:
                return read_projection(self.projection_file, compressors)
            return project_array(self.array, self.bases, compressors)

        # A projection that was already made with its compressors serves both cases.
        compressors = compressors or WITH_COMPRESSORS in self._shelf
        return self._shelf.get(WITH_COMPRESSORS if compressors else "projection", project)

    def pulsar_groups(self) -> list[str]:
        """The groups of a stage that is split by pulsar. In the workflow they are digests."""
        return [str(index) for index in range(len(self.array))]

    def pulsar(self, group: str) -> tuple[Pulsar, float]:
        """That group's pulsar, and the span of its array."""
        if group.isdecimal():
            return self.array.pulsars[int(group)], self._shelf.get("span", lambda: self.array.span)
        return read_stored_pulsar(self._file, group)

    def correlations(self, files: Mapping[str, Path | None]) -> dict[str, CorrelationLike]:
        """The user's own correlations by label, whether given in Python or as files."""
        files = {label: file for label, file in files.items() if label not in self.functions}
        if not files:
            return dict(self.functions)
        key = as_json(correlations=files)
        return {**self.functions, **self._shelf.get(key, lambda: self._read_correlations(files))}

    def once(self, make: Callable[["Task", Any], T], settings: Settings) -> T:
        """`make(task, settings)`, cached. Workers inherit what was cached before `map`."""
        key = as_json(make=f"{make.__module__}.{make.__qualname__}", settings=settings)
        return self._shelf.get(key, lambda: make(self, settings))

    def map(self, work: Callable[["Task", Item], T], items: Iterable[Item], label: str) -> list[T]:
        """`work(task, item)` for each item, shared out between the cores."""
        items = list(items)
        if self.pool is None or len(items) < 2:
            with spreading_with(None):  # as in a worker
                return [work(self, item) for item in progress(items, label)]
        if self.folder:
            self._array_digest()  # cache it here, so that each worker need not compute it
        return self.pool.map(work, self, self._shelf, items, label)

    def spreader(self, name: str, depends_on: object) -> Spreader | None:
        """For `spread`: it shares items between the cores, and saves each result under `name`.

        A stage makes the same calls each time it is run, so a result is known by its place.
        A workflow's job gets none: it has one core, and a sweep would leave thousands of files.
        """
        if self.source:
            return None
        calls = count()

        def spread(
            work: Callable[[Item], FloatArray], items: Sequence[Item], label: str
        ) -> list[FloatArray]:
            saving = partial(_saved_part, work, f"{name}/{next(calls)}", [label, depends_on])
            return self.map(saving, enumerate(items), label)

        return spread

    def checkpoint(self, name: str, depends_on: object) -> Checkpoint:
        """A checkpoint, valid until the settings `depends_on`, array, seed or code change."""
        if self.folder is None:
            return Checkpoint(file=None, digest=lambda: "")
        content = self.contents.of_settings(depends_on)

        def digest() -> str:
            origin = self._array_digest(), self.bases, self.seed, self.stream, package_digest()
            return text_digest(as_json(name=name, origin=origin, own=depends_on, content=content))

        return Checkpoint(self.folder / f"{name}.nc", digest, self.first_save)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"pool": None}

    @property
    def _file(self) -> Path:
        assert isinstance(self.source, Path)
        return self.source

    def _read_correlations(self, files: Mapping[str, Path | None]) -> dict[str, CorrelationLike]:
        sky = self.projection() if self.projection_file else self.array
        return read_correlations(files, sky.names, sky.positions)

    def _array_digest(self) -> str:
        def digest() -> str:
            if self.source:
                with opened(self._file) as stored:
                    return as_json(keys=stored["key"].values.tolist(), notes=notes_of(stored))
            span = self.array.span
            keys = [pulsar_key(pulsar, span) for pulsar in self.array]
            return as_json(keys=keys, notes=self.array.notes)

        return self._shelf.get("digest", lambda: text_digest(digest()))


def _saved_part(
    work: Callable[[Item], FloatArray],
    name: str,
    depends_on: object,
    task: Task,
    numbered: tuple[int, Item],
) -> FloatArray:
    checkpoint = task.checkpoint(f"{name}-{numbered[0]}", depends_on)
    if (stored := checkpoint.load()) is not None:
        return unpack(with_groups(stored)[0], "part")[0]
    values = work(numbered[1])
    if not np.isnan(values).any():  # the caller names that fault
        checkpoint.save(xr.Dataset(pack("part", [values], "one result of a long loop")))
    return values
