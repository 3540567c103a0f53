"""Search an array's own residuals for a background, with each pulsar's red noise marginalised."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.search import SearchRequest
from ptalike.analyses.search.faults import (
    absorbing_notes,
    accuracy_notes,
    sampling_notes,
    table_error,
)
from ptalike.analyses.search.marginalised_statistic import statistic_dataset
from ptalike.analyses.search.population import population_notes
from ptalike.analyses.search.pulsar_noise import pulsar_dataset, pulsar_notes
from ptalike.analyses.search.samples import sample_groups
from ptalike.analyses.shared.grid_summary import (
    LONG_NAMES,
    add_safety,
    posterior_dataset,
    posterior_notes,
)
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.search import SearchSettings
from ptalike.config.simulation import DEFAULT_SEED
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray, join_tables
from ptalike.inference.marginal.reweighting import Marginalised, reweight, uncorrelated_draws
from ptalike.inference.marginal.weights import HEAVY_TAIL
from ptalike.labels import labelled, provenance
from ptalike.model.correlation import CorrelationLike
from ptalike.solvers.choice import correlation_of, make_solver
from ptalike.solvers.user_inputs import check_functions
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

Result = tuple[xr.Dataset, dict[str, xr.Dataset]]
REFUSED = "the model's weights degenerated, so no number is quoted; see the warnings"


def check_models(task: Task, request: SearchRequest) -> None:
    """A bad correlation or method should not cost the tables."""
    custom = task.correlations(request.correlations)
    for label in request.models:
        correlation_of(label, task.array.positions, custom, request.methods).at({})
    check_functions(request.methods, ())


def search(task: Task, request: SearchRequest, noise_tables: Mapping[Piece, xr.Dataset]) -> Result:
    assert request.marginalise_red_noise is not None
    return search_tables(
        list(noise_tables.values()),
        request.as_a(SearchSettings),
        request.marginalise_red_noise,
        task.seed,
        task.correlations(request.correlations),
        task.array.notes,
        task.array.injected,
    )


def search_tables(
    tables: Sequence[xr.Dataset],
    search: SearchSettings,
    settings: MarginaliseSettings,
    seed: int = DEFAULT_SEED,
    custom: Mapping[str, CorrelationLike] | None = None,
    notes: Iterable[str] = (),
    injected: tuple[float, float] | None = None,
) -> Result:
    """The result and its groups of samples. `notes` and `injected` are the array's."""
    array = join_tables(list(tables), search.grid, settings).with_prior(settings, seed)
    models = [make_solver(label, array, custom, search.methods) for label in search.models]
    results = {model.label: reweight(array, model, settings, seed) for model in models}
    posteriors = {label: Posterior(array.grid, r.ln_ratio) for label, r in results.items()}
    dataset = posterior_dataset(posteriors, search).merge(pulsar_dataset(array, results))
    dataset.update(_errors(results, array.prior_error))
    _withhold(dataset, [label for label, result in results.items() if not result.reliable])
    dataset.update(_diagnostics(results))

    empty = [table.name for table in array.tables if table.pulsar.compressed.data.size == 0]
    notes = [*notes, *(f"{n} adds nothing: its timing fit absorbs all of its TOAs" for n in empty)]
    notes += posterior_notes({k: p for k, p in posteriors.items() if results[k].reliable}, search)
    notes += absorbing_notes(
        {t.attrs["pulsar"]: t.attrs.get("fixed_achromatic", "").splitlines() for t in tables}
    )
    notes += pulsar_notes(dataset) + population_notes(array.population)
    notes += _add_accuracy(dataset, array, results, settings)
    for model in models:
        notes += sampling_notes(model, results[model.label], settings)
    if len(array.tables) - len(empty) > 1:
        common = results.get("uncorrelated") or uncorrelated_draws(
            array, settings.effective_samples, seed
        )
        dataset.update(statistic_dataset(array, common.draws, search))
        size = float(dataset["expected_snr"]), float(dataset["spectral_radius"])
        notes += add_safety(dataset, dict.fromkeys(models, size), posteriors)
    else:
        notes.append("one pulsar has no correlations: all models are equal, with no statistic")

    dataset["span"] = labelled("", array.span, "span of the array", "s")
    if injected:
        dataset["injected_amplitude"] = labelled("", injected[0], "injected A")
        dataset["injected_gamma"] = labelled("", injected[1], "injected gamma")
    groups = {
        "search": search.as_a(SearchSettings),
        "spectrum": array.bases,
        "marginalise": settings,
    }
    dataset.attrs |= provenance("marginalised_search", seed, notes, **groups)
    dataset.attrs["red_noise_prior"] = settings.describe()
    for name in ("ln_likelihood_ratio", "ln_bayes_factor"):
        dataset[name].attrs["long_name"] += ", red noise marginalised in both"
    return dataset, sample_groups(array, results, settings.effective_samples, seed)


def _errors(results: Mapping[str, Marginalised], of_prior: float) -> dict[str, xr.Variable]:
    errors = np.array([result.error for result in results.values()])
    between = np.hypot(errors[:, None], [*errors, of_prior])
    np.fill_diagonal(between, 0.0)
    long_name = "Monte Carlo error of the ln Bayes factor"
    return {
        "ln_bayes_factor_error": labelled("model", between[:, -1], long_name),
        "ln_bayes_factor_between_error": labelled("model against", between, long_name),
    }


def _withhold(dataset: xr.Dataset, refused: list[str]) -> None:
    """Blank all that rests on the weights of these models."""
    for variable in dataset.data_vars.values():
        for dim in {"model", "against"} & set(variable.dims) if refused else ():
            variable.loc[{dim: refused}] = np.nan
            variable.attrs["missing_means"] = REFUSED


def _diagnostics(results: Mapping[str, Marginalised]) -> dict[str, xr.Variable]:
    each = list(results.values())
    by_model = {
        "reliable": ([r.reliable for r in each], "the weights support the numbers quoted"),
        "effective_sample_size": (
            [r.draws.weights.effective_size if r.steps else len(r.draws) for r in each],
            "effective sample size of the weighted draws",
        ),
        "pareto_k": (
            [r.draws.weights.tail_shape for r in each],
            f"shape of the weights' tail: heavy above {HEAVY_TAIL}, -inf for equal weights",
        ),
        "draws": ([len(r.draws) for r in each], "number of weighted draws"),
        "bridge_steps": (
            [r.steps for r in each],
            "steps to the model's correlation: 1 is plain reweighting, 0 quadrature alone",
        ),
    }
    variables = {name: labelled("model", *entry) for name, entry in by_model.items()}
    variables["effective_sample_size"] = variables["effective_sample_size"].astype(float)
    variables["well_sampled"] = labelled(
        "model gamma amplitude",
        [r.well_sampled & r.reliable for r in each],
        "ln_likelihood_ratio rests on many draws here; elsewhere it is only a rough guide",
    )
    return variables


def _add_accuracy(
    dataset: xr.Dataset,
    array: TabledArray,
    results: Mapping[str, Marginalised],
    settings: MarginaliseSettings,
) -> list[str]:
    error = table_error(array)
    tolerance, nodes = array.grid.settings.tolerance, [len(t.surface.values) for t in array.tables]
    for name, value in (("interpolation_error", error), ("gamma_nodes", max(nodes))):
        dataset[name] = labelled("model", [value] * len(results), LONG_NAMES[name])
    dataset["interpolated"] = labelled(
        "model", [True] * len(results), "the tables are interpolated"
    )
    dataset["interpolation_error"].attrs["long_name"] += ", from the tables"
    dataset["converged"] = labelled(
        "model",
        [error <= tolerance and r.meets(settings.effective_samples) for r in results.values()],
        "the tables are within tolerance, and the effective sample is as large as asked",
    )
    return accuracy_notes(error, tolerance)
