"""Search an array's own residuals for a background, with the pulsars' noise fixed."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.shared.ephemeris import NO_PAIRS, ephemeris_dataset, fits_over_grid
from ptalike.analyses.shared.grid_summary import (
    LONG_NAMES,
    add_safety,
    array_variables,
    every_point_note,
    posterior_dataset,
    posterior_notes,
)
from ptalike.analyses.shared.pair_correlations import has_pairs, statistic_dataset
from ptalike.config.search import SearchSettings
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.nodes import dense_grids, interpolated
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.grids.refinement import refine
from ptalike.labels import labelled, provenance
from ptalike.model.correlation import (
    CorrelationLike,
    correlation_matrix,
)
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import correlation_size
from ptalike.solvers.solver import Solver
from ptalike.stages.task import Task


def search(task: Task, settings: SearchSettings) -> xr.Dataset:
    custom = task.correlations(settings.correlations)
    return search_projected(task.projection(), settings, custom, task.array_seed)


def search_projected(
    projected: CompressedArray,
    settings: SearchSettings,
    custom: Mapping[str, CorrelationLike] | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """`seed` is only recorded: it is the one that simulated the residuals, if any did."""
    grid = Grid(settings.grid)
    # The uncorrelated model is cheap, and its maximum weights the optimal statistic.
    labels = dict.fromkeys([*settings.models, "uncorrelated"])
    models = {label: make_solver(label, projected, custom, settings.methods) for label in labels}
    posteriors, errors, nodes, sparse = {}, {}, {}, {}
    for label, model in models.items():
        blocks = refine(projected, model, grid, projected.data[None])
        _, values, errors[label], nodes[label] = next(dense_grids(blocks))
        posteriors[label], (sparse[label],) = Posterior(grid, values), interpolated(blocks)

    asked = {label: posteriors[label] for label in settings.models}
    dataset = posterior_dataset(asked, settings)
    accuracy: dict[str, Mapping[str, float]] = {
        "interpolation_error": errors,
        "gamma_nodes": nodes,
        "interpolated": sparse,
    }
    for name, by_model in accuracy.items():
        dataset[name] = labelled("model", [by_model[label] for label in asked], LONG_NAMES[name])
    tolerance = settings.grid.tolerance
    dataset["converged"] = labelled(
        "model", [errors[label] <= tolerance for label in asked], "the error is within tolerance"
    )
    notes = [*projected.notes, *posterior_notes(asked, settings)]
    notes += [
        f"{label}: the grid's estimated error in ln L is {errors[label]:.2g}, above the tolerance "
        f"of {tolerance:g}; raise max_nodes or narrow the grid"
        for label in asked
        if errors[label] > tolerance
    ]
    notes += [every_point_note(label, 1) for label in settings.method_names if not sparse[label]]

    if has_pairs(projected):
        point = settings.statistic_at
        weights = (point.amplitude, point.gamma) if point else posteriors["uncorrelated"].maximum
        dataset.update(statistic_dataset(projected, *weights, settings.angle_bins))
        notes += _judge_expansions(
            dataset, projected, [models[label] for label in asked], posteriors
        )
    else:
        notes.append("one pulsar has no correlations: all models are equal, with no statistic")
    if projected.bases.ephemeris_errors:
        fits = [fits_over_grid(projected, models[label], asked[label]) for label in asked]
        dataset.update(ephemeris_dataset(projected.bases, fits))
        notes.append(NO_PAIRS)
    dataset.update(array_variables(projected))
    return dataset.assign_attrs(
        provenance("search", seed, notes, search=settings, spectrum=projected.bases)
    )


def _judge_expansions(
    dataset: xr.Dataset,
    projected: CompressedArray,
    models: list[Solver],
    posteriors: Mapping[str, Posterior],
) -> list[str]:
    """Record the size of the correlations, and warn of each expansion that they defeat.

    An expansion that breaks down can move its own maximum to a harmless place, so it is judged at
    the uncorrelated maximum too.
    """
    hd = correlation_matrix("hd", projected.positions)

    def size_at(label: str) -> tuple[float, float]:
        amplitude, gamma = posteriors[label].maximum
        return correlation_size(power_law_modes(projected, gamma).response_root(amplitude), hd)

    common = size_at("uncorrelated")
    dataset["spectral_radius"] = labelled(
        "", common[1], "spectral radius of Gamma Z at the uncorrelated maximum"
    )
    sizes = {m: np.maximum(common, size_at(m.label)) for m in models if not m.is_exact}
    return add_safety(dataset, sizes, posteriors)
