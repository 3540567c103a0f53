"""The noise-marginalised optimal statistic: its values over draws from `uncorrelated`."""

from dataclasses import fields

import numpy as np
import xarray as xr

from ptalike.analyses.shared.pair_correlations import Unit, curve_dataset, statistic_variables
from ptalike.config.injection import SpectrumPoint
from ptalike.config.search import SearchSettings
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.correlations.pairs import Pairs
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.sampler import Draws
from ptalike.labels import labelled
from ptalike.model.correlation import correlation_matrix
from ptalike.model.spectra.power_law import unit_variances
from ptalike.progress import progress
from ptalike.solvers.filtering import FilteredArray, filter_array
from ptalike.solvers.optimal_statistic import (
    FAINTEST_AMPLITUDE,
    OptimalStatistic,
    correlation_size,
    optimal_statistics,
)

MOST_DRAWS = 1000


def statistics_at_draws(
    array: TabledArray, draws: Draws, at: SpectrumPoint | None = None
) -> list[OptimalStatistic]:
    """Weighted with each draw's own common noise, or else with that `at` one point."""
    hd, each = correlation_matrix("hd", array.positions), []
    amplitudes, gammas = _common_noise(array, draws, at)
    for draw, amplitude in enumerate(
        progress(np.maximum(amplitudes, FAINTEST_AMPLITUDE), "Optimal statistic")
    ):
        pulsars = _filtered(array, draws.nodes[draw], amplitude, gammas[draw])
        each += optimal_statistics(pulsars.root, pulsars.data[:, :, None], hd, amplitude)
    return each


def _common_noise(
    array: TabledArray, draws: Draws, at: SpectrumPoint | None
) -> tuple[FloatArray, FloatArray]:
    rows, columns = np.divmod(draws.points[:MOST_DRAWS], array.grid.shape[1])
    if at:
        return np.full(rows.size, at.amplitude), np.full(rows.size, at.gamma)
    return array.grid.amplitudes[columns], array.grid.gammas[rows]


def _filtered(array: TabledArray, nodes: IntArray, amplitude: float, gamma: float) -> FilteredArray:
    return array.filtered(amplitude**2 * unit_variances(array.background.fourier, gamma), nodes)


def statistic_dataset(array: TabledArray, draws: Draws, search: SearchSettings) -> xr.Dataset:
    """The usual variables of the statistic, each a mean over the draws, and the draws' own."""
    amplitudes, gammas = _common_noise(array, draws, search.statistic_at)
    weights, count = np.maximum(amplitudes, FAINTEST_AMPLITUDE), amplitudes.size
    each = statistics_at_draws(array, draws, search.statistic_at)
    values = {f.name: np.array([getattr(s, f.name) for s in each]) for f in fields(each[0])}
    mean = OptimalStatistic(**{name: column.mean(axis=0) for name, column in values.items()})
    typical = int(np.argsort(values["expected_snr"])[count // 2])
    root = _filtered(array, draws.nodes[typical], weights[typical], gammas[typical]).root
    radius = correlation_size(root, correlation_matrix("hd", array.positions))[1]
    medians = float(np.median(amplitudes)), float(np.median(gammas))
    dataset = statistic_variables(array.positions, mean, *medians, search.angle_bins)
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
    weight = float(10 ** np.median(np.log10(weights)))
    pairs = _at_median_noise(array, draws.nodes[:count], weight, medians[1])
    return dataset.merge(curve_dataset(pairs, search.angle_bins, Unit(weight**2))[0])


def _at_median_noise(array: TabledArray, nodes: IntArray, amplitude: float, gamma: float) -> Pairs:
    noise = np.median(array.red_noise(nodes), axis=0).tolist()
    own = [table.pulsar.variances(*each) for table, each in zip(array.tables, noise, strict=True)]
    common = amplitude**2 * unit_variances(array.background.fourier, gamma)
    filtered = filter_array(array.pulsars, common, own)
    return Pairs(filtered.root, filtered.data, array.positions)
