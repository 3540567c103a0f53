"""The noise-marginalised optimal statistic: its values over draws from `uncorrelated`."""

from dataclasses import fields

import numpy as np
import xarray as xr

from ptalike.analyses.shared.pair_correlations import pair_dataset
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
    scalars = {
        "optimal_statistic": (mean.amplitude_squared, "mean optimal statistic, estimating A^2"),
        "optimal_statistic_error": (mean.amplitude_squared_error, "its mean error with no signal"),
        "optimal_statistic_amplitude": (
            np.sqrt(max(mean.amplitude_squared, 0.0)),
            "root of the mean optimal statistic; 0 where that is negative",
        ),
        "optimal_statistic_snr": (mean.snr, "optimal statistic's mean signal-to-noise ratio"),
        "optimal_statistic_snr_std": (values["snr"].std(), "spread of its S/N over the noise"),
        "expected_snr": (mean.expected_snr, "mean expected S/N of the correlations, rho"),
        "statistic_weight_amplitude": (np.median(amplitudes), "median A in the weights"),
        "statistic_weight_gamma": (np.median(gammas), "median gamma in the weights"),
        "spectral_radius": (radius, "spectral radius of Gamma Z at the draw of median rho"),
    }
    dataset = xr.Dataset({name: labelled("", *entry) for name, entry in scalars.items()})
    for name, column, long_name in (
        ("optimal_statistic_draws", values["amplitude_squared"], "optimal statistic"),
        ("optimal_statistic_snr_draws", values["snr"], "optimal statistic's S/N"),
        ("statistic_weight_gamma_draws", gammas, "gamma in the weights"),
    ):
        dataset[name] = labelled("noise_draw", column, f"{long_name} at each draw of the noise")
    return dataset.merge(pair_dataset(array.positions, mean, search.angle_bins))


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
