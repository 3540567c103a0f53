"""The noise-marginalised optimal statistic: its values over draws from `uncorrelated`."""

from dataclasses import fields

import numpy as np
import xarray as xr

from ptalike.analyses.shared.pair_correlations import statistic_variables
from ptalike.config.search import SearchSettings
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.sampler import Draws
from ptalike.inference.marginal.statistic import statistic_at
from ptalike.labels import labelled
from ptalike.model.correlation import correlation_matrix
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.modes import signal_modes
from ptalike.solvers.optimal_statistic import OptimalStatistic, spectral_radius

MOST_DRAWS = 1000


def statistic_dataset(array: TabledArray, draws: Draws, search: SearchSettings) -> xr.Dataset:
    """The usual variables of the statistic, each a mean over the draws, and the draws' own."""
    hd, count = correlation_matrix("hd", array.positions), min(len(draws), MOST_DRAWS)
    rows, columns = np.divmod(draws.points[:count], array.grid.shape[1])
    amplitudes, gammas = array.grid.amplitudes[columns], array.grid.gammas[rows]
    if point := search.statistic_at:
        amplitudes, gammas = np.full(count, point.amplitude), np.full(count, point.gamma)
    each = [
        statistic_at(array, hd, amplitudes[draw], gammas[draw], draws.nodes[draw])
        for draw in progress(range(count), "Optimal statistic")
    ]
    values = {f.name: np.array([getattr(s, f.name) for s in each]) for f in fields(each[0])}
    mean = OptimalStatistic(**{name: column.mean(axis=0) for name, column in values.items()})
    typical = int(np.argsort(values["expected_snr"])[count // 2])
    radius = _radius(array, amplitudes[typical], gammas[typical], draws, typical)
    weights = float(np.median(amplitudes)), float(np.median(gammas))
    dataset = statistic_variables(array.positions, mean, *weights, search.angle_bins)
    for name in [str(name) for name in dataset.data_vars if dataset[name].ndim == 0]:
        kind = "median" if name.startswith("statistic_weight") else "mean"
        dataset[name].attrs["long_name"] += f", from the {kind} over the noise"
    dataset["optimal_statistic_snr_std"] = labelled(
        "", values["snr"].std(), "spread of the optimal statistic's S/N over the noise"
    )
    dataset["spectral_radius"] = labelled(
        "", radius, "spectral radius of Gamma Z at the draw of median rho"
    )
    for name, column, long_name in (
        ("optimal_statistic_draws", values["amplitude_squared"], "optimal statistic"),
        ("optimal_statistic_snr_draws", values["snr"], "optimal statistic's S/N"),
        ("statistic_weight_gamma_draws", gammas, "gamma in the weights"),
    ):
        dataset[name] = labelled("noise_draw", column, f"{long_name} at each draw of the noise")
    return dataset


def _radius(array: TabledArray, amplitude: float, gamma: float, draws: Draws, draw: int) -> float:
    pulsars = []
    for table, noise in zip(array.tables, array.red_noise(draws.nodes[draw]), strict=True):
        whitened = table.pulsar.whitened(*noise)[0]
        rows = np.asarray(np.linalg.qr(whitened, mode="r"))[: whitened.shape[1] - 1]
        pulsars.append(CompressedPulsar(rows[:, :-1], rows[:, -1]))
    projected = CompressedArray(
        array.names, array.positions, array.span, array.bases, tuple(pulsars)
    )
    hd = correlation_matrix("hd", array.positions)
    return spectral_radius(signal_modes(projected, gamma), hd, amplitude)
