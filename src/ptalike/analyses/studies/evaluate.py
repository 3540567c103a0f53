"""Fit a batch with the noise fixed: each realisation's likelihood at sparse nodes."""

import xarray as xr

from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.config.scoring import Scoring
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.refinement import refine
from ptalike.progress import progress
from ptalike.solvers.choice import make_solver
from ptalike.solvers.solver import Solver
from ptalike.solvers.user_inputs import check_functions
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.storage.node_file import nodes_dataset


def models_of(task: Task, scoring: Scoring) -> list[Solver]:
    projected, custom = task.projection(), task.correlations(scoring.correlations)
    if scoring.optimal_statistic:
        require_pairs(projected)
    check_functions((), scoring.statistics)
    return [make_solver(label, projected, custom, scoring.methods) for label in scoring.models]


def evaluate_batch(
    task: Task, scoring: Scoring, piece: Piece, injections: xr.Dataset
) -> xr.Dataset:
    grid, data = Grid(scoring.grid), injections["data"].values
    nodes = {
        model.label: refine(task.projection(), model, grid, data, piece.indices)
        for model in progress(models_of(task, scoring), "Models")
    }
    return nodes_dataset(nodes, scoring, task.seed)
