"""The optimal statistic of an array's own residuals, and its pairs binned by angle."""

import numpy as np
import xarray as xr

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.labels import labelled
from ptalike.model.correlation import correlation_matrix, hellings_downs, separations
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import OptimalStatistic, statistics_on_modes

CURVE_ANGLES = np.linspace(0, 180, 181)


def has_pairs(projected: CompressedArray) -> bool:
    return int(projected.filled.any(axis=1).sum()) > 1


def require_pairs(projected: CompressedArray) -> None:
    if not has_pairs(projected):
        raise InputError("correlations need at least two pulsars, and the array has one")


def statistic_dataset(
    projected: CompressedArray, amplitude: float, gamma: float, angle_bins: int
) -> xr.Dataset:
    """The statistic with weights that assume common noise of this amplitude and γ."""
    modes = power_law_modes(projected, gamma)
    hd = correlation_matrix("hd", projected.positions)
    (statistic,) = statistics_on_modes(modes, projected.data[None], hd, amplitude)
    return statistic_variables(projected.positions, statistic, amplitude, gamma, angle_bins)


def statistic_variables(
    positions: FloatArray, statistic: OptimalStatistic, amplitude: float, gamma: float, bins: int
) -> xr.Dataset:
    scalars = {
        "optimal_statistic": (statistic.amplitude_squared, "optimal statistic's estimate of A^2"),
        "optimal_statistic_error": (statistic.amplitude_squared_error, "its error with no signal"),
        "optimal_statistic_amplitude": (
            np.sqrt(max(statistic.amplitude_squared, 0.0)),
            "optimal statistic's estimate of A; 0 where that of A^2 is negative",
        ),
        "optimal_statistic_snr": (statistic.snr, "optimal statistic's signal-to-noise ratio"),
        "expected_snr": (statistic.expected_snr, "expected S/N of the correlations, rho"),
        "statistic_weight_amplitude": (amplitude, "A of the common noise in the weights"),
        "statistic_weight_gamma": (gamma, "gamma of the common noise in the weights"),
    }
    dataset = xr.Dataset({name: labelled("", *entry) for name, entry in scalars.items()})
    return dataset.merge(pair_dataset(positions, statistic, bins))


def pair_dataset(positions: FloatArray, statistic: OptimalStatistic, angle_bins: int) -> xr.Dataset:
    measured = np.isfinite(statistic.pair_error)
    angles = np.degrees(separations(positions)[np.triu_indices(len(positions), 1)][measured])
    values, errors = statistic.pair_correlation[measured], statistic.pair_error[measured]
    bins = np.array_split(np.argsort(angles, kind="stable"), min(angle_bins, angles.size))

    def binned(quantity: FloatArray) -> list[float]:
        return [np.average(quantity[pairs], weights=errors[pairs] ** -2) for pairs in bins]

    curve = statistic.amplitude_squared * hellings_downs(np.radians(CURVE_ANGLES))
    return xr.Dataset(
        {
            "pair_angle": labelled("pair", angles, "angle between the pulsars", "degree"),
            "pair_correlation": labelled("pair", values, "estimate of A^2 times the correlation"),
            "pair_error": labelled("pair", errors, "its error with no signal"),
            "binned_angle": labelled("bin", binned(angles), "weighted mean angle", "degree"),
            "binned_correlation": labelled("bin", binned(values), "weighted mean of the pairs"),
            "binned_error": labelled(
                "bin",
                [(errors[pairs] ** -2).sum() ** -0.5 for pairs in bins],
                "its error with no signal; covariance between pairs is left out",
            ),
            "hellings_downs": labelled("angle", curve, "the curve at the optimal statistic's A^2"),
        },
        coords={"angle": labelled("angle", CURVE_ANGLES, "angle between two pulsars", "degree")},
    )
