"""The third stage of a campaign: fill each dense grid, and keep a few numbers of it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.shared.grid_summary import (
    LONG_NAMES,
    estimate_attributes,
    grid_coordinates,
    model_coordinate,
    point_estimates,
    truth_scores,
)
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.config.study import Scoring
from ptalike.constants import FloatArray
from ptalike.inference.grid_checks import unresolved_axes
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.refinement import NodeBlock, dense_grids
from ptalike.inference.posterior import Posterior
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_matrix
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import statistics_on_modes

SCORE_NAMES = {**LONG_NAMES, "unresolved": "the posterior is too narrow for the grid"}


def score_batch(
    projected: CompressedArray,
    scoring: Scoring,
    injections: xr.Dataset,
    nodes: Mapping[str, Sequence[NodeBlock]],
) -> xr.Dataset:
    grid, indices = Grid(scoring.grid), injections["realisation"].values
    truths = np.column_stack([injections["true_amplitude"], injections["true_gamma"]])
    shape, n_kept = (len(scoring.models), indices.size), int((indices < scoring.keep_grids).sum())
    require_memory(8 * shape[0] * n_kept * grid.prior_mass.size, "the grids", "lower keep_grids")
    scores: dict[str, FloatArray] = defaultdict(lambda: np.empty(shape))
    kept = np.empty((shape[0], n_kept, *grid.shape))
    for row, label in enumerate(scoring.models):
        grids = progress(dense_grids(nodes[label]), f"{label}, dense grids", indices.size)
        for position, values, error, n_nodes in grids:
            posterior = Posterior(grid, values)
            found = {
                **point_estimates(posterior, scoring),
                **truth_scores(posterior, *truths[position]),
                "interpolation_error": error,
                "gamma_nodes": n_nodes,
                "unresolved": bool(unresolved_axes(posterior)),
            }
            for name, value in found.items():
                scores[name][row, position] = value
            if position < n_kept:
                kept[row, position] = values

    dataset = injections.drop_vars("data").assign_coords(model=model_coordinate(scoring.models))
    for name, values in scores.items():
        dtype = {"gamma_nodes": np.int32, "unresolved": bool}.get(name, float)
        attributes = estimate_attributes(name, scoring)
        dataset[name] = labelled(
            "model realisation", values.astype(dtype), SCORE_NAMES[name], "1", **attributes
        )
    if n_kept:
        which = labelled("kept", indices[:n_kept], "realisation whose grid is stored")
        dataset = dataset.assign_coords({"kept": which, **grid_coordinates(grid)})
        dataset["ln_likelihood_ratio"] = labelled(
            "model kept gamma amplitude", kept, LONG_NAMES["ln_likelihood_ratio"]
        )
    if scoring.optimal_statistic:
        dataset.update(_statistics(projected, injections["data"].values, dataset))
    seed = int(injections.attrs["seed"])
    return dataset.assign_attrs(
        provenance("scores", seed, projected.notes, scoring=scoring, spectrum=projected.bases),
        n_pulsars=len(projected.names),
    )


def _statistics(
    projected: CompressedArray, data: FloatArray, scores: xr.Dataset
) -> dict[str, xr.Variable]:
    """Weight each realisation at its own uncorrelated maximum, as a search weights the data."""
    require_pairs(projected)
    common = scores.sel(model="uncorrelated")
    amplitudes, gammas = common["ml_amplitude"].values, common["ml_gamma"].values
    hd = correlation_matrix("hd", projected.positions)
    power, snr = np.empty((2, len(data)))
    for gamma in progress(np.unique(gammas), "Optimal statistic"):
        modes = power_law_modes(projected, gamma)
        for amplitude in np.unique(amplitudes[gammas == gamma]):
            chosen = (gammas == gamma) & (amplitudes == amplitude)
            statistics = statistics_on_modes(modes, data[chosen], hd, amplitude)
            power[chosen] = [statistic.amplitude_squared for statistic in statistics]
            snr[chosen] = [statistic.snr for statistic in statistics]
    return {
        "optimal_statistic": labelled("realisation", power, "optimal statistic's estimate of A^2"),
        "optimal_statistic_snr": labelled("realisation", snr, "optimal statistic's S/N"),
    }
