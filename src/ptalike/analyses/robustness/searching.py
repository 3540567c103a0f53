"""Search each case. A pulsar that a case does not change is not projected or tabulated again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ptalike.analyses.robustness import PIECES
from ptalike.analyses.robustness.cases import OWN, Case, case_array, family_cases
from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.analyses.search.marginalised import search_tables
from ptalike.analyses.shared.grid_summary import posterior_notes
from ptalike.config.bases import BasisSettings
from ptalike.config.robustness import WHOLE, CaseSearch, RobustnessSettings
from ptalike.config.search import SearchSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import join_tables
from ptalike.inference.marginal.leave_one_out import LeftOut, leave_each_out
from ptalike.inference.marginal.table import noise_table
from ptalike.labels import labelled, notes_of
from ptalike.model.model import build_model, pulsar_model
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray, absorbed_notes, compress_one, project_array
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

MODELS = ("hd", "uncorrelated")
PROBABILITIES = (0.05, 0.16, 0.5, 0.84, 0.95)
NO_RESULT = "the case has no such result; the warnings say why"
LONG_NAMES = {
    "ln_bayes_factor": "ln Bayes factor of hd against noise only",
    "ln_bayes_factor_error": "its Monte Carlo error",
    "ln_bayes_factor_correlations": "ln Bayes factor of hd against uncorrelated",
    "ln_bayes_factor_correlations_error": "its Monte Carlo error",
    "optimal_statistic_snr": "optimal statistic's signal-to-noise ratio",
}
Tables = Mapping[Piece, xr.Dataset] | None


@dataclass(frozen=True, eq=False)
class Outcome:
    """One case's posterior `mass` on its `grid`, and its `numbers` in the order of LONG_NAMES."""

    array: PulsarArray
    grid: Grid
    mass: FloatArray
    numbers: Sequence[float]
    notes: Sequence[str]


def prepare(task: Task, settings: CaseSearch) -> None:
    if not settings.marginalise_red_noise:
        task.projection()


def search_family(
    task: Task, settings: CaseSearch, piece: Piece, noise_tables: Tables = None
) -> xr.Dataset:
    cases = list(enumerate(family_cases(piece.group, task.array)))
    cases = cases[piece.indices.start :: PIECES[piece.group]]
    known = _left_out(task, settings, noise_tables) if piece.group == "pulsars" else {}
    rows, notes = [], []
    for place, case in progress(cases, f"Cases of {piece.group}"):
        try:
            outcome = known.get(place) or _search(task, settings, case, noise_tables)
        except InputError as error:
            if piece.group == WHOLE:
                raise
            notes.append(f"the case '{case.name}' has no result: {error}")
        else:
            rows.append(_row(case, place, outcome, settings))
    dataset = xr.concat(rows, "case") if rows else xr.Dataset()
    return dataset.assign_attrs(warnings="\n".join(notes))


def search_own_case(
    task: Task, settings: RobustnessSettings, piece: Piece, noise_tables: Tables = None
) -> xr.Dataset:
    case = Case(OWN, piece.group, settings.cases[piece.group])
    return _row(case, 0, _search(task, settings, case, noise_tables), settings)


def _search(task: Task, settings: CaseSearch, case: Case, tables: Tables) -> Outcome:
    own, array = case.settings, case_array(task.array, case.settings)
    bases, noise = own.bases(task.bases), own.red_noise(settings.marginalise_red_noise)
    search = SearchSettings(grid=own.grid(settings.grid), models=MODELS)
    is_alike = (bases.to_json(), array.span) == (task.bases.to_json(), task.array.span)
    if noise and tables:
        is_alike &= (search.grid, noise) == (settings.grid, settings.marginalise_red_noise)
        by_name = {table.attrs["pulsar"]: table for table in tables.values()}
        each = [
            by_name[pulsar.name]
            if is_alike and pulsar in task.array.pulsars
            else noise_table(pulsar, array.span, bases, search.grid, noise)
            for pulsar in progress(array, "Tabulating pulsars")
        ]
        result = search_tables(each, search, noise, task.seed)[0]
    else:
        projected = _projected(task, array, bases) if is_alike else project_array(array, bases)
        result = search_projected(projected, search)
    hd = result.sel(model="hd")
    between = hd.sel(against=["noise_only", "uncorrelated"])
    errors = between.get("ln_bayes_factor_between_error", np.zeros(2))
    factors = np.column_stack([between["ln_bayes_factor_between"], errors]).ravel()
    numbers = [*factors, float(hd.get("optimal_statistic_snr", np.nan))]
    return Outcome(array, Grid(search.grid), hd["posterior_mass"].values, numbers, notes_of(result))


def _projected(task: Task, array: PulsarArray, bases: BasisSettings) -> CompressedArray:
    """Changed pulsars get the whole array's columns, whose times count from its first TOA."""
    whole, span = task.projection(), array.span
    known, common = dict(zip(task.array, whole.pulsars, strict=True)), []
    if any(pulsar not in known for pulsar in array):
        common = list(build_model(task.array, bases).common)
    pulsars = [
        known.get(p) or compress_one(pulsar_model(p, bases, span), common, span) for p in array
    ]
    notes = tuple(absorbed_notes(array.names, pulsars))
    return replace(
        whole, names=array.names, positions=array.positions, pulsars=(*pulsars,), notes=notes
    )


def _left_out(task: Task, settings: CaseSearch, tables: Tables) -> dict[int, Outcome]:
    """By the pulsar's place: the cases that one set of draws can serve."""
    noise, whole = settings.marginalise_red_noise, task.array
    if not (noise and tables) or noise.population or len(whole) < 3:
        return {}
    by_name = {table.attrs["pulsar"]: table for table in tables.values()}
    array = join_tables([by_name[name] for name in whole.names], settings.grid, noise)

    def outcome(place: int, found: LeftOut) -> Outcome:
        others = whole.pulsars[:place] + whole.pulsars[place + 1 :]
        common = Posterior(array.grid, array.uncorrelated - array.tables[place].ln_ratio)
        notes = posterior_notes({"uncorrelated": common}, SearchSettings(grid=settings.grid))
        total, error = found.weights.ln_mean, found.weights.ln_mean_error
        numbers = total, error, total - found.ln_uncorrelated, error, found.snr
        rest = PulsarArray(others, fixed_span=whole.span)
        return Outcome(rest, array.grid, found.mass, numbers, notes)

    each = enumerate(leave_each_out(array, noise, task.seed))
    return {place: outcome(place, found) for place, found in each if found}


def _row(case: Case, place: int, outcome: Outcome, settings: CaseSearch) -> xr.Dataset:
    grid, mass, array = outcome.grid, outcome.mass, outcome.array
    amplitudes = _quantiles(grid.axis, mass.sum(axis=0))
    if grid.settings != settings.grid:  # it is only needed for tensions, which share the grid
        mass = np.full(Grid(settings.grid).shape, np.nan)
    variables = {
        name: labelled("case", [value], LONG_NAMES[name], missing_means=NO_RESULT)
        for name, value in zip(LONG_NAMES, outcome.numbers, strict=True)
    }
    for name, values, what in (
        ("amplitude_quantile", 10**amplitudes if grid.logarithmic else amplitudes, "A"),
        ("gamma_quantile", _quantiles(grid.gammas, outcome.mass.sum(axis=1)), "gamma"),
    ):
        meaning = f"posterior quantile of {what} under hd"
        variables[name] = labelled("case probability", [values], meaning, missing_means=NO_RESULT)
    variables |= {
        "family": labelled("case", np.array([case.family], object), "family of the case"),
        "n_pulsars": labelled("case", [len(array)], "number of pulsars"),
        "n_toas": labelled("case", [sum(p.n_toas for p in array)], "number of TOAs"),
        "span": labelled("case", [array.span], "span that sets the frequencies", "s"),
        "place": labelled("case", [place], "place in its family"),
        "mass": labelled("case gamma amplitude", [mass], "posterior mass", missing_means=NO_RESULT),
        "notes": labelled("case", np.array(["\n".join(outcome.notes)], object), "its warnings"),
    }
    coordinates = {
        "case": labelled("case", np.array([case.name], object), "case"),
        "probability": labelled("probability", list(PROBABILITIES), "probability below a quantile"),
    }
    return xr.Dataset(variables, coordinates)


def _quantiles(axis: FloatArray, mass: Iterable[float]) -> FloatArray:
    edges = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
    cumulative = np.cumsum([0.0, *mass])
    if np.isnan(cumulative[-1]):
        return np.full(len(PROBABILITIES), np.nan)
    return np.interp(PROBABILITIES, cumulative, edges)
