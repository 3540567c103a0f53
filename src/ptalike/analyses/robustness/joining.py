"""Join the cases into one result, with the tension between those that share no TOA."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from ptalike.analyses.robustness.cases import DISJOINT_FAMILIES, OWN, case_array
from ptalike.config.robustness import FAMILIES, WHOLE, RobustnessSettings
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.tension import LARGEST_TENSION, tension
from ptalike.labels import labelled, notes_of, provenance
from ptalike.readers.choosing import Choice
from ptalike.readers.text import naming
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.warning_kinds import listed

ORDER = (WHOLE, OWN, *FAMILIES)


def check_cases(task: Task, settings: RobustnessSettings) -> None:
    """A bad case should not cost the others' searches."""
    for name, case in settings.cases.items():
        with naming(f"cases.{name}"):
            case_array(task.array, case)
    for pair in settings.tensions:
        first, second = (Choice(task.array.pulsars, settings.cases[name]) for name in pair)
        if count := sum((first.kept(p) & second.kept(p))[: p.n_toas].sum() for p in task.array):
            raise InputError(
                f"tensions: {pair[0]} and {pair[1]} share {count:,} TOAs, and a tension needs "
                "independent data"
            )


def join_cases(
    task: Task,
    settings: RobustnessSettings,
    families: Mapping[Piece, xr.Dataset],
    cases: Mapping[Piece, xr.Dataset] | None = None,
) -> xr.Dataset:
    check_cases(task, settings)
    own = [(cases or {})[Piece(name)] for name in settings.cases]
    table = xr.concat([part for part in (*families.values(), *own) if "case" in part], "case")
    ranks = [ORDER.index(family) for family in table["family"].values]
    table = table.isel(case=np.lexsort(np.array([table["place"].values, ranks])))
    table = table.assign_coords(case=table["case"].astype(str))
    table["family"] = table["family"].astype(str)

    notes = [*task.array.notes, *sorted(n for part in families.values() for n in notes_of(part))]
    notes += _case_notes(table)
    result = table.drop_vars(["mass", "notes", "place"]).assign(_tensions(table, settings))
    result.attrs = provenance(
        "robustness", task.seed, notes, robustness=settings, spectrum=task.bases
    )
    return result.assign_attrs(prior=Grid(settings.grid).describe_prior())


def _case_notes(table: xr.Dataset) -> list[str]:
    """Each warning once, with the cases that have it."""
    holders = defaultdict(list)
    for name, notes in zip(table["case"].values, table["notes"].values, strict=True):
        for note in str(notes).splitlines():
            holders[note].append(f"'{name}'")
    return [
        f"{note} [in {'every case' if len(names) == table.sizes['case'] else listed(names)}]"
        for note, names in holders.items()
    ]


def _tensions(table: xr.Dataset, settings: RobustnessSettings) -> dict[str, xr.Variable]:
    names, families = table["case"].values.tolist(), table["family"].values
    pairs = [(names.index(first), names.index(second)) for first, second in settings.tensions]
    for family in DISJOINT_FAMILIES:
        pairs += combinations(np.flatnonzero(families == family).tolist(), 2)
    masses = table["mass"].values
    pairs = [pair for pair in pairs if np.isfinite(masses[list(pair)]).all()]
    if not pairs:
        return {}
    meaning = f"tension between two cases' posteriors in sigma, up to {LARGEST_TENSION:g}"
    return {
        "tension": labelled(
            "comparison", [tension(masses[a], masses[b]) for a, b in pairs], meaning
        ),
        "compared": labelled("comparison side", np.array(names)[np.array(pairs)], "the two cases"),
    }
