"""The model with no correlations, and the draws of its parameters at which pulsars are filtered."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.correlations.from_noise_draws import (
    drawn_target,
    first_draw,
    sampled_posterior,
)
from ptalike.analyses.search.faults import fixed_noise_notes, table_error, table_notes
from ptalike.analyses.shared.grid_summary import posterior_notes
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.config.correlations import NullModel
from ptalike.config.models import ModelSettings
from ptalike.data.noise import RED_NOISE
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.nodes import dense_grids
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.grids.refinement import refine
from ptalike.inference.marginal.array import join_tables
from ptalike.inference.marginal.reweighting import uncorrelated_draws
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled, provenance
from ptalike.model.correlation import make_correlation
from ptalike.model.model import Model, build_model
from ptalike.model.signals import BACKGROUND
from ptalike.seeds import random_stream
from ptalike.solvers.array import CompressedArray, compress
from ptalike.solvers.choice import make_solver
from ptalike.solvers.optimal_statistic import FAINTEST_AMPLITUDE
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

Columns = dict[str, Any]
SETS = {
    "posterior": "draws from the uncorrelated posterior, for the Bayes factors",
    "statistic": "draws over which the statistic is averaged",
    "reference": "the one point at which errors and the analytic null are found",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A model and its compressed array. Its draws are plain data, which pass between jobs."""

    model: Model
    array: CompressedArray
    target: Target | None = None  # where the noise comes from stored draws

    @classmethod
    def of(cls, task: Task, settings: NullModel) -> "Fit":
        return task.once(cls._made, settings.as_a(NullModel))

    @classmethod
    def _made(cls, task: Task, settings: NullModel) -> "Fit":
        if settings.noise_draws:
            target = drawn_target(task, settings)
            require_pairs(compressed := first_draw(target))
            return cls(target.model, compressed, target)
        array, bases = task.array, task.bases
        correlation = make_correlation("uncorrelated", array.positions)
        model = build_model(
            array, bases, correlation, free="red" if settings.marginalise_red_noise else "none"
        )
        compressed = compress(model)
        require_pairs(compressed)
        return cls(model, compressed)

    def draws(self, stored: xr.Dataset, which: str) -> Draws:
        """One of the SETS of what `draw_parameters` made."""
        names = tuple(map(str, stored["parameter"].values))
        pulsars_at = self.target.compressed_at if self.target else None
        return Draws(self.model, self.array, names, stored[which].values, pulsars_at)


def draw_parameters(
    task: Task, settings: NullModel, noise_tables: Mapping[Piece, xr.Dataset] | None = None
) -> xr.Dataset:
    noise, seed = settings.marginalise_red_noise, task.seed
    shares = xr.Dataset()
    if noise_tables:
        posterior, best, notes = _from_tables(task, settings, list(noise_tables.values()))
    elif noise and (target := Fit.of(task, settings).target):
        (posterior, shares, notes), best = (
            sampled_posterior(target, noise.effective_samples, seed),
            {},
        )
    else:
        posterior, best, notes = _from_grid(Fit.of(task, settings), settings, seed)
    names = list(posterior)
    values = {"posterior": np.column_stack(list(posterior.values()))}
    statistic = values["posterior"][: noise.effective_samples if noise else 1].copy()
    if point := settings.statistic_at:
        best = _power_law(point.amplitude, point.gamma)
    for name, value in best.items():
        statistic[:, names.index(name)] = value
    values["posterior"] = values["posterior"][: settings.bayes_factor_draws]
    reference = np.median(statistic, axis=0, keepdims=True)
    if settings.noise_draws:  # a median of the draws' indices would mean nothing
        common = [names.index(name) for name in _power_law(0.0, 0.0) if name in names]
        offsets = (statistic - reference)[:, common] / (statistic[:, common].std(axis=0) + 1e-9)
        reference = statistic[[np.vecdot(offsets, offsets).argmin()]]
    values |= {"statistic": statistic, "reference": reference}
    return xr.Dataset(
        {key: labelled(f"{key}_draw parameter", values[key], SETS[key]) for key in SETS},
        coords={"parameter": labelled("parameter", np.array(names), "parameter")},
        attrs=provenance("correlation_draws", seed, notes),
    ).assign(shares.variables)


def _power_law(amplitude: Any, gamma: Any) -> Columns:
    log10_amplitude = np.log10(np.maximum(amplitude, FAINTEST_AMPLITUDE))
    return {f"{BACKGROUND}_log10_A": log10_amplitude, f"{BACKGROUND}_gamma": gamma}


def _on_grid(grid: Grid, points: Any) -> Columns:
    rows, columns = np.divmod(points, grid.shape[1])
    return _power_law(grid.amplitudes[columns], grid.gammas[rows])


def _grid_notes(posterior: Posterior) -> list[str]:
    return posterior_notes({"uncorrelated": posterior}, ModelSettings(grid=posterior.grid.settings))


def _from_grid(fit: Fit, settings: NullModel, seed: int) -> tuple[Columns, Columns, list[str]]:
    """With the noise fixed: the posterior's draws, its maximum, and warnings."""
    grid = Grid(settings.grid)
    blocks = refine(fit.array, make_solver("uncorrelated", fit.array), grid, fit.array.data[None])
    posterior = Posterior(grid, next(dense_grids(blocks))[1])
    points = random_stream(seed, "correlations").choice(
        posterior.mass.size, settings.bayes_factor_draws, p=posterior.mass.ravel()
    )
    return _on_grid(grid, points), _power_law(*posterior.maximum), _grid_notes(posterior)


def _from_tables(
    task: Task, settings: NullModel, tables: list[xr.Dataset]
) -> tuple[Columns, Columns, list[str]]:
    """Independent draws, by the quadrature of a marginalised search."""
    noise, pulsars, seed = settings.marginalise_red_noise, task.array, task.seed
    assert noise is not None
    array = join_tables(tables, settings.grid, noise)
    count = max(noise.effective_samples, settings.bayes_factor_draws)
    draws = uncorrelated_draws(array, count, seed).draws
    columns = _on_grid(array.grid, draws.points)
    for name, own in zip(array.names, array.red_noise(draws.nodes).swapaxes(0, 1), strict=True):
        columns[f"{name}_{RED_NOISE}_log10_A"], columns[f"{name}_{RED_NOISE}_gamma"] = own.T
    notes = _grid_notes(Posterior(array.grid, array.uncorrelated))
    return (
        columns,
        {},
        [*fixed_noise_notes(pulsars), *notes, *table_notes(array, table_error(array))],
    )
