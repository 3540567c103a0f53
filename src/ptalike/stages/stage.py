"""A stage is a function, how its work splits into pieces, and what a piece costs.

The workflow makes a rule of each stage and a job of each piece. A command runs the same pieces in
its own processes. Every cluster job imports this file, so it must not load NumPy.
"""

import importlib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ptalike.config.base import Settings
from ptalike.stages.costs import ArrayCosts, Cost

if TYPE_CHECKING:
    import xarray as xr

# What a piece of work gives: a dataset, or a dataset and the groups that go in its file.
Output: TypeAlias = "xr.Dataset | tuple[xr.Dataset, Mapping[str, xr.Dataset]]"
BY_PULSAR: Literal["pulsars"] = "pulsars"


@dataclass(frozen=True)
class Piece:
    """Some items of one group, such as realisations 0 to 999, or chain 2 of the model `hd`.

    A stage that is split by pulsar has a group for each. One that is not split has one piece.
    """

    group: str = ""
    indices: range = range(1)

    @property
    def name(self) -> str:
        """A relative path, such as `hd.free/2-2`."""
        return f"{self.group}/{self.indices.start}-{self.indices.stop - 1}".lstrip("/")

    @classmethod
    def named(cls, name: str) -> "Piece":
        group, _, batch = name.rpartition("/")
        first, last = map(int, batch.split("-"))
        return cls(group, range(first, last + 1))


@dataclass(frozen=True, eq=False)
class Batches:
    """Each group has `counts[group]` items, and a piece has at most `size` of them.

    No result may depend on the size, since a command lowers it to keep its cores busy.
    """

    counts: Mapping[str, int]
    size: int

    def pieces(self, folders: Iterable[Path] = (), cores: int = 1) -> list[Piece]:
        """Split the items into pieces. A batch with a file in `folders` keeps its range."""
        folders, per_core = list(folders), ceil(sum(self.counts.values()) / cores)
        return [
            Piece(group, batch)
            for group, count in self.counts.items()
            for batch in plan_batches(count, self.size, _stored_batches(folders, group), per_core)
        ]


@dataclass(frozen=True, eq=False)
class Stage:
    """`work(task, settings, piece, **inputs)` gives an `Output`. The last stage's is the result.

    `settings` are all that the work is given, so they should hold no key that it does not need: a
    piece runs again when they change. `piece` is passed only if there is a `split`.

    Each stage in `needs` is passed as the keyword that its `makes` names. The value is its one
    output if it is not split, the output of the matching piece if both stages share one `Batches`
    object, and else a dict of outputs by piece.
    """

    name: str  # of its rule in the workflow
    description: str
    work: Callable[..., Output]
    settings: Settings
    cost: Callable[[ArrayCosts, int], Cost]  # of a piece with this many items
    makes: str = "result"
    needs: tuple["Stage", ...] = ()
    split: Batches | Literal["pulsars"] | None = None
    # `prepare(task, settings)` checks the input, and does once the work that all pieces share.
    # A workflow job that runs a single piece does not call it, so `work` must not rely on it.
    prepare: Callable[..., object] | None = None
    uses_projection: bool = False
    uses_seed: bool = True
    is_kept: bool = True  # if not, the workflow deletes each output once it has been used
    is_quick: bool = False  # if so, the workflow does not send it to a cluster

    def follows(self, other: "Stage") -> bool:
        """Whether each of its pieces needs only the same piece of `other`."""
        return self.split is not None and self.split is other.split


def lazy(module: str, function: str) -> Callable[..., Any]:
    """A function of a ptalike module, which is imported at the first call.

    The workflow reads `__module__` and `__name__`, to tell a job what to run.
    """

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(importlib.import_module(call.__module__), function)(*args, **kwargs)

    call.__module__, call.__name__ = f"ptalike.{module}", function
    return call


def total_cost(stages: Sequence[Stage], sizes: ArrayCosts) -> Cost:
    """The cost of running every piece in turn in one process: peak memory and total time."""
    costs = [sizes.projection()] if any(stage.uses_projection for stage in stages) else []
    for stage in stages:
        if isinstance(stage.split, Batches):
            costs += [stage.cost(sizes, len(piece.indices)) for piece in stage.split.pieces()]
        else:
            costs += [stage.cost(sizes, 1)] * (sizes.pulsars if stage.split else 1)
    largest = max(cost.n_bytes for cost in costs)
    return sizes.reading() + Cost(largest, sum(cost.seconds for cost in costs))


def plan_batches(
    count: int, size: int, existing: Iterable[range], new_size: int | None = None
) -> list[range]:
    """Split `count` items into batches of at most `size`, reusing the `existing` batches.

    New batches have at most `new_size` items. Planning again after some of the batches have
    finished gives the same plan.
    """
    ends: dict[int, int] = {}
    for batch in existing:
        if 0 < len(batch) <= size and batch.stop <= count:
            ends[batch.start] = max(ends.get(batch.start, 0), batch.stop)
    batches, start, step = [], 0, min(size, new_size or size)
    while start < count:
        stop = ends.get(start) or min(start - start % step + step, count)
        batches.append(range(start, stop))
        start = stop
    return batches


def _stored_batches(folders: Iterable[Path], group: str) -> set[range]:
    stems = {file.stem for folder in folders for file in (folder / group).glob("*.nc")}
    return {Piece.named(stem).indices for stem in stems if re.fullmatch(r"\d+-\d+", stem)}
