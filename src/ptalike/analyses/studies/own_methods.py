"""A user's method is fitted and scored in a stage of its own, so that an edit reruns that alone."""

import numpy as np
import xarray as xr

from ptalike.analyses.studies.evaluate import evaluate_batch, models_of
from ptalike.analyses.studies.score import score_batch
from ptalike.config.scoring import Scoring
from ptalike.inference.grids.grid import Grid
from ptalike.seeds import random_stream
from ptalike.solvers.modes import power_law_modes
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task


def try_method(task: Task, scoring: Scoring) -> None:
    """Call it on two data sets, so that a fault stops the run before the other models' work."""
    (solver,), projected, grid = models_of(task, scoring), task.projection(), Grid(scoring.grid)
    modes = power_law_modes(projected, float(np.median(grid.gammas)))
    noise = random_stream(0, "trial").standard_normal((projected.data.size, 2))
    solver.along_amplitudes(modes, np.median(grid.amplitudes, keepdims=True), many=True)(noise)


def score_method(task: Task, scoring: Scoring, piece: Piece, injections: xr.Dataset) -> xr.Dataset:
    nodes = evaluate_batch(task, scoring, piece, injections)
    return score_batch(task, scoring, piece, injections, nodes)
