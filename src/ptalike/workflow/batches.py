"""Split a campaign's realisations into jobs, keeping the batches that earlier runs made."""

import re
from collections.abc import Iterable
from pathlib import Path

BATCH_PATTERN = r"\d+-\d+"


def batch_name(realisations: range) -> str:
    return f"{realisations.start}-{realisations.stop - 1}"


def batch_range(name: str) -> range:
    first, last = map(int, name.split("-"))
    return range(first, last + 1)


def batches_in(folder: Path) -> set[range]:
    """The batches of which any stage has a file under `folder`."""
    stems = {file.stem for file in folder.glob("*/*.nc")}
    return {batch_range(stem) for stem in stems if re.fullmatch(BATCH_PATTERN, stem)}


def plan_batches(realisations: int, batch_size: int, existing: Iterable[range]) -> list[range]:
    """Cover all realisations once. The plan stays the same as its own files appear."""
    ends: dict[int, int] = {}
    for batch in existing:
        if 0 < len(batch) <= batch_size and batch.stop <= realisations:
            ends[batch.start] = max(ends.get(batch.start, 0), batch.stop)
    batches, start = [], 0
    while start < realisations:
        stop = ends.get(start) or min(start - start % batch_size + batch_size, realisations)
        batches.append(range(start, stop))
        start = stop
    return batches
