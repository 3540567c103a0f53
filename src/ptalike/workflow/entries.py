"""Each entry of the config as its stages, and each piece of a stage as a job with its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ptalike.analyses import Analysis
from ptalike.config.array import FITTED_RED_NOISE, ArraySettings
from ptalike.config.base import Settings
from ptalike.config.bases import BasisSettings
from ptalike.stages.contents import as_json
from ptalike.stages.costs import ArrayCosts, Cost
from ptalike.stages.stage import Batches, Piece, Stage, total_cost
from ptalike.workflow.fingerprints import CONTENTS, code_fingerprint
from ptalike.workflow.settings import ANALYSES, Config
from ptalike.workflow.sweeps import place_of

# A sweep's cell is one job unless it would take longer. The estimates are about ten times too high.
LARGE_CELL_SECONDS = 4 * 3600


@dataclass(frozen=True, eq=False)
class Entry:
    """One analysis of one array: an entry of `config`, or with `cell` one cell of a sweep.

    A cell has a config of its own. `array` is the name that its array has in the whole run.

    Snakemake adds a module's prefix to the files of its rules. Any other path starts at `results`.
    """

    config: Config
    section: str
    name: str
    array: str
    sizes: ArrayCosts
    results: str
    cell: str = ""
    varied: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.name}: {place_of(self.varied)}" if self.cell else self.name

    @property
    def key(self) -> str:
        """Its folder under results/work/."""
        plain = f"{self.section}/{self.name}"
        return f"cells/{plain}/{self.cell}" if self.cell else plain

    @property
    def result(self) -> str:
        """Its result's path under results/, without the suffix."""
        return f"work/{self.key}" if self.cell else self.key

    @property
    def analysis(self) -> Analysis:
        return ANALYSES[self.section]

    @cached_property
    def settings(self) -> Settings:
        given = self.config.entry(self.section, self.name)
        return self.analysis.for_array(given, bool(self._array_settings.simulate))

    @cached_property
    def stages(self) -> dict[str, Stage]:
        return {stage.name: stage for stage in self.analysis.stages(self.settings)}

    @property
    def last(self) -> Stage:
        return list(self.stages.values())[-1]

    @cached_property
    def cost(self) -> Cost:
        return total_cost(list(self.stages.values()), self.sizes)

    @property
    def takes_own_draws(self) -> bool:
        """Whether it uses the noise draws that the workflow makes of its array."""
        return getattr(self.settings, "noise_draws", None) is True

    @property
    def is_one_job(self) -> bool:
        # A user's method keeps its own jobs, so that an edit reruns no other model.
        has_method = any(name.startswith("score_method_") for name in self.stages)
        is_small = bool(self.cell) and self.cost.seconds < LARGE_CELL_SECONDS
        return is_small and not (has_method or self.takes_own_draws)

    def file(self, stage: Stage, piece: Piece) -> str:
        return f"results/work/{self.key}/{stage.makes}/{piece.name}.nc"

    def pieces(self, stage: Stage, pulsars: Sequence[str] = ()) -> list[Piece]:
        """`pulsars` are the keys of the array's pulsars, if the stage is split by them."""
        if not isinstance(stage.split, Batches):
            return [Piece(key) for key in pulsars] if stage.split else [Piece()]
        alike = [other.makes for other in self.stages.values() if other.follows(stage)]
        return stage.split.pieces(Path(self.results, "work", self.key, makes) for makes in alike)

    def recipe(self, stage: Stage) -> str:
        """The JSON that tells the stage's jobs what to do. They run again when it changes."""
        return as_json(
            work=_import_path(stage.work),
            # Snakemake may overlook a change to a job whose temporary file is gone.
            after=[self.recipe(need) for need in _behind_temporary_files(stage)],
            inputs={need.makes: need.split is None or stage.follows(need) for need in stage.needs},
            is_split=stage.split is not None,
            **self._task(stage.settings, stage.uses_seed),
            **(self._described() if stage is self.last else {}),
        )

    def whole_recipe(self) -> str:
        """The recipe of a sweep's cell that runs all its stages in one job."""
        own = self.settings.as_a(self.analysis.settings)
        return as_json(**self._task(own, True), **self._described())

    def realisation_recipe(self) -> str:
        """For a study: all that its simulated data depend on."""
        return self.recipe(next(each for each in self.stages.values() if each.split))

    def code(self, stage: Stage) -> str:
        """A digest of the code that the stage's jobs run. They run again when it changes."""
        stages = [stage, *_behind_temporary_files(stage)]
        return code_fingerprint("run_stage", *(each.work.__module__ for each in stages))

    def whole_code(self) -> str:
        modules = (stage.work.__module__ for stage in self.stages.values())
        return code_fingerprint("run_cell", f"ptalike.analyses.{self.analysis.name}", *modules)

    @property
    def _array_settings(self) -> ArraySettings:
        return self.config.arrays[self.config.entry(self.section, self.name).array]

    def _task(self, settings: Settings, uses_seed: bool) -> dict[str, object]:
        return {
            "kind": _import_path(type(settings)),
            "settings": settings,
            "content": CONTENTS.of_settings(settings),
            "spectrum": self._array_settings.as_a(BasisSettings),
            "seed": self.config.seed if uses_seed else None,
            "array_seed": self.config.seed_of(self._array_settings),
            "stream": self.analysis.stream(self.name),
            "folder": f"{self.results}/work/{self.key}",
        }

    def _described(self) -> dict[str, object]:
        """What a final result records of its array."""
        array = self._array_settings
        is_biased = array.fit_noise and not self.analysis.frees_red_noise(self.settings)
        notes = [FITTED_RED_NOISE] if is_biased else []
        return {"section": self.section, "array": array, "notes": notes, "cell": self.cell}


def entries_of(config: Config, results: str = "results") -> dict[str, Entry]:
    """The plain entries and every sweep's cells, by their keys."""
    sizes: dict[str, ArrayCosts] = {}

    def entry(own: Config, section: str, name: str, array: str, *of_cell: Any) -> Entry:
        if array not in sizes:
            sizes[array] = array_sizes(config, array)
        return Entry(own, section, name, array, sizes[array], results, *of_cell)

    found = [
        entry(config, section, name, settings.array)
        for section in ANALYSES
        for name, settings in getattr(config, section).items()
    ]
    for (section, name), sweep in config.sweeps.items():
        found += [
            entry(cell.config, section, name, cell.array, key, cell.labels)
            for key, cell in sweep.cells.items()
        ]
    return {each.key: each for each in found}


def array_sizes(config: Config, name: str) -> ArrayCosts:
    array = config.arrays[name]
    origin = config.arrays[array.extend.array] if array.extend else array
    parts = [ArrayCosts.of(array, config.arrays[each]) for each in origin.combine]
    if not parts:
        return ArrayCosts.of(array, origin)
    # Which pulsars the arrays share is unknown until they are read.
    keys = "pulsars", "toas", "most_toas"
    sums = {key: sum(getattr(part, key) for part in parts) for key in keys}
    return replace(max(parts, key=lambda part: part.rank), **sums)


def _behind_temporary_files(stage: Stage) -> Iterator[Stage]:
    """The earlier stages that feed this one through outputs which the workflow deletes."""
    for need in stage.needs:
        if not need.is_kept:
            yield need
            yield from _behind_temporary_files(need)


def _import_path(value: object) -> str:
    return f"{value.__module__}:{value.__name__}"  # type: ignore[attr-defined]
