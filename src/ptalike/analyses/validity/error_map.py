"""Where is the expansion safe? Its error against exact, over amplitude and number of pulsars."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.analyses.shared.grid_summary import grid_coordinates, model_coordinate
from ptalike.analyses.validity import DEFAULT_SIZES, ValiditySettings
from ptalike.chunks import CHUNK
from ptalike.config.functions import by_name
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, provenance
from ptalike.model.correlation import make_correlation
from ptalike.model.signals import common_process, power_law_values
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.injections import inject_compressed
from ptalike.simulation.time_domain import Draw
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import correlation_size
from ptalike.solvers.solver import SAFE_ERROR
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import as_text, number

EXPANSIONS = ("hd_first_order", "hd_second_order")


def map_subset(task: Task, settings: ValiditySettings, piece: Piece) -> xr.Dataset:
    """Empty if a small array has fewer sizes than there are pieces."""
    counts, index = pulsar_counts(task, settings), piece.indices.start
    if index >= len(counts):
        return xr.Dataset()
    subset = task.projection().subset(_order(task, settings)[: counts[index]])
    return _map_subset(subset, settings, task.seed)


def join_subsets(
    task: Task, settings: ValiditySettings, subsets: Mapping[Piece, xr.Dataset]
) -> xr.Dataset:
    counts, grid, projected = pulsar_counts(task, settings), Grid(settings.grid), task.projection()
    maps = [each.drop_attrs(deep=False) for each in subsets.values() if each.data_vars]
    dataset = xr.concat(maps, "n_pulsars").transpose("model", "n_pulsars", "amplitude")
    dataset = dataset.assign_coords(
        model=model_coordinate(_labels(settings)),
        n_pulsars=labelled("n_pulsars", np.array(counts), "pulsars in the subset"),
        amplitude=grid_coordinates(grid)["amplitude"],
        pulsar=labelled(
            "pulsar",
            np.array(projected.names)[_order(task, settings)],
            "pulsar, in order of joining",
        ),
    )
    dataset["injected_gamma"] = labelled("", grid.gammas[0], "injected gamma")
    return dataset.assign_attrs(
        provenance("validity", task.seed, projected.notes, validity=settings, spectrum=task.bases),
        prior="none: each likelihood is evaluated at the injected A and gamma, not interpolated",
        realisations=settings.realisations,
    )


def _labels(settings: ValiditySettings) -> list[str]:
    return [*EXPANSIONS, *by_name(settings.methods)]


def _order(task: Task, settings: ValiditySettings) -> list[int]:
    order = list(range(len(task.projection().names)))
    if settings.pulsar_order == "random":
        random_stream(task.seed, "validity", "order").shuffle(order)
    return order


def pulsar_counts(task: Task, settings: ValiditySettings) -> Sequence[int]:
    available = len(task.projection().names)
    if available < 2:
        raise InputError("a validity map needs at least two pulsars")
    if settings.pulsar_counts is None:
        return sorted({round(count) for count in np.geomspace(2, available, DEFAULT_SIZES)})
    if settings.pulsar_counts[-1] > available:
        raise InputError(
            f"pulsar_counts: asks for {settings.pulsar_counts[-1]} pulsars, and the array has "
            f"{available}"
        )
    return settings.pulsar_counts


def _map_subset(projected: CompressedArray, settings: ValiditySettings, seed: int) -> xr.Dataset:
    grid, realisations = Grid(settings.grid), settings.realisations
    if projected.data.size == 0:
        raise InputError(
            f"pulsar_counts: the timing fit absorbs all TOAs of the first {len(projected.names)}"
        )
    gamma, amplitudes = float(grid.gammas[0]), grid.amplitudes
    hd, modes = make_correlation("hd", projected.positions), power_law_modes(projected, gamma)
    exact = make_solver("hd", projected).along_amplitudes(modes, amplitudes, many=True)
    common = [common_process(hd, projected.bases, projected.span)]
    solvers = [
        make_solver(label, projected, methods=settings.methods) for label in _labels(settings)
    ]

    def errors_at(index: int) -> FloatArray:
        """Shape (solvers, realisations). All amplitudes share the random numbers: a smooth map."""
        own = amplitudes[index : index + 1]
        expansions = [solver.along_amplitudes(modes, own) for solver in solvers]
        truth = power_law_values(own[0], gamma)
        errors = []
        for start in range(0, realisations, CHUNK):
            draws = [
                Draw(truth, random_stream(seed, "validity", len(projected.names), number))
                for number in range(start, min(start + CHUNK, realisations))
            ]
            data = inject_compressed(projected, common, draws).T
            errors.append(np.vstack([each(data) for each in expansions]) - exact(data)[index])
        return np.hstack(errors)

    moments = [
        (errors.mean(axis=1), errors.std(axis=1, ddof=1), np.sqrt((errors**2).mean(axis=1)))
        for errors in map(errors_at, progress(range(amplitudes.size), "Amplitudes"))
    ]
    mean, scatter, rms = np.transpose(moments, (1, 2, 0))
    sizes = [correlation_size(modes.response_root(a), hd.matrix) for a in amplitudes]
    snr, radius = np.transpose(sizes)
    # Nothing predicts the error of a user's method, so the measured one decides.
    safe = [
        measured < SAFE_ERROR if solver.is_black_box else [solver.is_safe(*size) for size in sizes]
        for solver, measured in zip(solvers, rms, strict=True)
    ]
    both = "model amplitude"
    return xr.Dataset(
        {
            "mean_error": labelled(both, mean, "mean of the approximate ln L minus the exact one"),
            "mean_error_uncertainty": labelled(
                both, scatter / np.sqrt(realisations), "standard error of that mean"
            ),
            "rms_error": labelled(both, rms, "root mean square of the error in ln L"),
            "safe": labelled(
                both,
                safe,
                f"a search gives no warning, or your own method's rms error is below {SAFE_ERROR}",
            ),
            "expected_snr": labelled("amplitude", snr, "expected S/N of the correlations, rho"),
            "spectral_radius": labelled("amplitude", radius, "spectral radius of Gamma Z"),
        }
    )


def summary(validity: xr.Dataset) -> str:
    rows = []
    for label in validity["model"].values:
        for count in validity["n_pulsars"].values:
            own = validity.sel(model=label, n_pulsars=count)
            row = {"model": label, "pulsars": count, "A": "none"}
            if n_safe := int(own["safe"].values.cumprod().sum()):
                edge = own.isel(amplitude=n_safe - 1)
                row["A"] = "all" if own["safe"].all() else number(edge["amplitude"], ".2e")
                row["rho"] = number(edge["expected_snr"], ".2f")
                row["radius"] = number(edge["spectral_radius"], ".2f")
                row["rms error in ln L"] = number(edge["rms_error"], ".2g")
            rows.append(row)
    gamma = number(validity["injected_gamma"], ".3g")
    return f"Largest safe amplitude on the grid, at gamma = {gamma}\n{as_text(rows)}"
