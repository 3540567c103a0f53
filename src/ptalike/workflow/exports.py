"""The folders that the config's entries export to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from ptalike.analyses.shared.exports import Destination, destinations
from ptalike.config.base import Settings
from ptalike.errors import InputError
from ptalike.stages.contents import as_json
from ptalike.workflow.entries import Entry
from ptalike.workflow.settings import ANALYSES

MARKER_IN_RESULTS = "work/{section}/{name}/exported"
MARKER = f"results/{MARKER_IN_RESULTS}"


class Exports:
    """Each entry that exports has a marker file. The folders themselves are no outputs of a rule,
    since Snakemake would delete whatever else is in them."""

    def __init__(self, entries: Iterable[Entry], results: str = "results") -> None:
        self._results = Path(results)
        self._cells: dict[tuple[str, str], dict[str, Settings]] = defaultdict(dict)
        for entry in entries:
            if any(getattr(entry.settings, each.key) for each in entry.analysis.exports):
                own = entry.settings.as_a(entry.analysis.settings)
                self._cells[entry.section, entry.name][entry.cell] = own

    def markers(self) -> list[str]:
        return [MARKER.format(section=section, name=name) for section, name in self._cells]

    def recipe(self, section: str, name: str) -> str:
        return as_json(cells=self._cells[section, name])

    def check(self) -> None:
        """Before any job starts, check each destination, and that no two exports collide."""
        every = [(f"{s}.{n}", each) for s, n in self._cells for each in self._destinations(s, n)]
        for (first, one), (second, other) in combinations(every, 2):
            if shared := one.places & other.places:
                raise InputError(
                    f"{min(shared)}: both {first} and {second} export here; give each a folder"
                )
        for _, destination in every:
            destination.check()

    def forget_deleted(self) -> None:
        """Remove the marker of each export that has lost a file, so that it is made again."""
        for section, name in self._cells:
            if not all(each.is_whole() for each in self._destinations(section, name)):
                with suppress(OSError):
                    (self._results / MARKER_IN_RESULTS.format(section=section, name=name)).unlink()

    def _destinations(self, section: str, name: str) -> Sequence[Destination]:
        source = self._results / section / f"{name}.nc"
        return destinations(ANALYSES[section], self._cells[section, name], source)
