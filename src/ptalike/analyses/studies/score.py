"""Score a batch: interpolate each dense grid from its nodes, and keep its estimates."""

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
from ptalike.analyses.studies.own_statistics import OwnStatistics
from ptalike.config.scoring import Scoring
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.grids.checks import offset_to_nearest, unresolved_axes
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.nodes import dense_grids, interpolated
from ptalike.inference.grids.posterior import Posterior
from ptalike.labels import labelled, provenance
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_matrix
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import statistics_on_modes
from ptalike.solvers.user_inputs import UserInputs
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.storage.node_file import node_blocks

SCORE_NAMES = {
    **LONG_NAMES,
    "unresolved": "the posterior is too narrow for the grid",
    "truth_offset": "distance from the truth to the nearest grid point, in posterior widths",
    "ln_bayes_factor_error": "Monte Carlo error of the ln Bayes factor",
    "unreliable": "the weights degenerated, or the chains did not converge",
}
FLAGS = ("interpolated", "unresolved", "unreliable")
STATISTIC_NAMES = {
    "optimal_statistic": "optimal statistic's estimate of A^2",
    "optimal_statistic_snr": "optimal statistic's S/N",
}


def score_batch(
    task: Task, scoring: Scoring, piece: Piece, injections: xr.Dataset, nodes: xr.Dataset
) -> xr.Dataset:
    projected, blocks = task.projection(), node_blocks(nodes)
    grid, indices = Grid(scoring.grid), injections["realisation"].values
    truths = np.column_stack([injections["true_amplitude"], injections["true_gamma"]])
    shape, n_kept = (len(scoring.models), indices.size), int((indices < scoring.keep_grids).sum())
    require_memory(8 * shape[0] * n_kept * grid.prior_mass.size, "the grids", "lower keep_grids")
    scores: dict[str, FloatArray] = defaultdict(lambda: np.empty(shape))
    kept = np.empty((shape[0], n_kept, *grid.shape))
    for row, label in enumerate(scoring.models):
        grids = progress(dense_grids(blocks[label]), f"{label}, dense grids", indices.size)
        for position, values, error, n_nodes in grids:
            found = grid_scores(Posterior(grid, values), scoring, *truths[position])
            found |= {"interpolation_error": error, "gamma_nodes": n_nodes}
            for name, value in found.items():
                scores[name][row, position] = value
            if position < n_kept:
                kept[row, position] = values
        scores["interpolated"][row] = interpolated(blocks[label])

    def peaks() -> tuple[FloatArray, FloatArray]:
        row = scoring.models.index("uncorrelated")
        return scores["ml_amplitude"][row], scores["ml_gamma"][row]

    data = injections["data"].values
    statistics = _statistics(projected, data, *peaks()) if scoring.optimal_statistic else None
    dataset = scores_dataset(scoring, scores, indices, kept if n_kept else None, statistics)
    if own := OwnStatistics(scoring.statistics, projected.fourier):
        dataset.update(own.at_peaks(UserInputs.of(projected), data, *peaks()))
    return with_truths(dataset, injections, task, scoring, projected.notes, len(projected.names))


def with_truths(
    scores: xr.Dataset,
    injections: xr.Dataset,
    task: Task,
    scoring: Scoring,
    notes: Sequence[str],
    n_pulsars: int,
) -> xr.Dataset:
    """Add the injected values and the provenance to a batch's scores, for `join_batches`."""
    truths = injections.drop_vars(["data", "true_score"], errors="ignore")
    attributes = provenance("scores", task.seed, notes, scoring=scoring, spectrum=task.bases)
    return truths.merge(scores).assign_attrs(attributes, n_pulsars=n_pulsars)


def grid_scores(
    posterior: Posterior, scoring: Scoring, amplitude: float, gamma: float
) -> dict[str, float]:
    """What is kept of one grid, whose truth is (A, γ)."""
    return {
        **point_estimates(posterior, scoring),
        **truth_scores(posterior, amplitude, gamma),
        "unresolved": bool(unresolved_axes(posterior)),
        "truth_offset": offset_to_nearest(posterior, amplitude, gamma),
    }


def scores_dataset(
    scoring: Scoring,
    scores: Mapping[str, FloatArray],
    indices: IntArray,
    kept: FloatArray | None = None,
    statistics: FloatArray | None = None,
) -> xr.Dataset:
    """Scores are (models, realisations). `kept` holds the first realisations' grids."""
    dataset = xr.Dataset(coords={"model": model_coordinate(scoring.models)})
    for name, values in scores.items():
        dtype = bool if name in FLAGS else np.int32 if name == "gamma_nodes" else float
        attributes = {} if scoring.sample else estimate_attributes(name, scoring)
        if np.isnan(values).any():
            attributes["missing_means"] = "not measured for this realisation, or by this method"
        dataset[name] = labelled(
            "model realisation", values.astype(dtype), SCORE_NAMES[name], "1", **attributes
        )
    if kept is not None:
        which = labelled("kept", indices[: kept.shape[1]], "realisation whose grid is stored")
        dataset = dataset.assign_coords({"kept": which, **grid_coordinates(Grid(scoring.grid))})
        dataset["ln_likelihood_ratio"] = labelled(
            "model kept gamma amplitude", kept, LONG_NAMES["ln_likelihood_ratio"]
        )
    for name, values in zip(
        STATISTIC_NAMES, () if statistics is None else statistics, strict=False
    ):
        dataset[name] = labelled("realisation", values, STATISTIC_NAMES[name])
    return dataset


def _statistics(
    projected: CompressedArray, data: FloatArray, amplitudes: FloatArray, gammas: FloatArray
) -> FloatArray:
    """Weight each realisation at its own uncorrelated maximum, as a search weights the data."""
    require_pairs(projected)
    hd = correlation_matrix("hd", projected.positions)
    power, snr = np.empty((2, len(data)))
    for gamma in progress(np.unique(gammas), "Optimal statistic"):
        modes = power_law_modes(projected, gamma)
        for amplitude in np.unique(amplitudes[gammas == gamma]):
            chosen = (gammas == gamma) & (amplitudes == amplitude)
            statistics = statistics_on_modes(modes, data[chosen], hd, amplitude)
            power[chosen] = [statistic.amplitude_squared for statistic in statistics]
            snr[chosen] = [statistic.snr for statistic in statistics]
    return np.array([power, snr])
