"""The optimal statistic of an array's own residuals, and its pairs binned by angle."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.correlations.curve import FEWEST_PAIRS_IN_BIN, binned_curve, cosmic_deviation
from ptalike.inference.correlations.pairs import Pairs, Unmeasurable
from ptalike.labels import labelled
from ptalike.model.correlation import correlation_matrix, hellings_downs, separations
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import (
    FAINTEST_AMPLITUDE,
    OptimalStatistic,
    optimal_statistics,
    statistics_on_modes,
)

CURVE_ANGLES = np.linspace(0, 180, 181)
WITHHELD = "the array cannot measure it; the warnings say why"


@dataclass(frozen=True)
class Unit:
    """The power of the common process in the weights, by which `Pairs` divides all others."""

    size: float
    name: str = "A^2"


def has_pairs(projected: CompressedArray) -> bool:
    return int(projected.filled.any(axis=1).sum()) > 1


def require_pairs(projected: CompressedArray) -> None:
    if not has_pairs(projected):
        raise InputError("correlations need at least two pulsars, and the array has one")


def statistic_dataset(
    projected: CompressedArray, amplitude: float, gamma: float, angle_bins: int
) -> xr.Dataset:
    """The statistic with weights that assume common noise of this amplitude and γ."""
    modes, weight = power_law_modes(projected, gamma), max(amplitude, FAINTEST_AMPLITUDE)
    if projected.bases.ephemeris_errors:
        hd = correlation_matrix("hd", projected.positions)
        (statistic,) = statistics_on_modes(modes, projected.data[None], hd, weight)
        return statistic_variables(projected.positions, statistic, amplitude, gamma, angle_bins)
    data = modes.whitening(weight) * modes.coefficients(projected.data[:, None])
    pairs = Pairs(modes.response_root(weight), data[:, :, 0], projected.positions)
    (statistic,) = optimal_statistics(pairs.root, data, pairs.correlation, weight)
    dataset = statistic_variables(projected.positions, statistic, amplitude, gamma, angle_bins)
    return dataset.merge(curve_dataset(pairs, angle_bins, Unit(weight**2))[0])


def curve_dataset(pairs: Pairs, angle_bins: int, unit: Unit) -> tuple[xr.Dataset, list[str]]:
    """The fitted power and the binned curve, with the covariance between pairs, and warnings."""
    dataset, size, angles = xr.Dataset(coords=_angle_axis()), unit.size, np.radians(CURVE_ANGLES)
    labels = {"missing_means": WITHHELD, "quantity": unit.name}
    power = error = np.nan
    try:
        power, error = size * pairs.amplitude.value[0], size * pairs.amplitude.error[0]
        curve, notes = binned_curve(pairs, angle_bins), []
    except Unmeasurable as cause:
        curve, notes = None, [f"no binned curve is quoted: {cause}"]
    meaning = f"Hellings-Downs {unit.name}, fitted with the covariance between pairs"
    dataset["amplitude_squared"] = labelled("", power, meaning, **labels)
    dataset["amplitude_squared_error"] = labelled("", error, "its error, with the signal", **labels)
    if curve is None:
        return dataset, notes
    if curve.counts.size < angle_bins:
        notes.append(
            f"too few pairs for {angle_bins} bins: each needs {FEWEST_PAIRS_IN_BIN}, so the "
            f"{pairs.values.size} pairs make {curve.counts.size}"
        )
    bins, scatter = curve.estimate, abs(power) * cosmic_deviation(pairs.response, angles)
    variables: dict[str, tuple] = {
        "curve_angle": ("curve_bin", np.degrees(curve.angles), "angle of the bin", "degree"),
        "curve_pairs": ("curve_bin", curve.counts, "number of pairs in the bin"),
        "curve_correlation": ("curve_bin", size * bins.value, f"{unit.name} times the correlation"),
        "curve_error": ("curve_bin", size * bins.error, "its error, with the signal"),
        "curve_covariance": ("curve_bin other_bin", size**2 * bins.covariance, "bins' covariance"),
        "curve_chi_squared": ("", curve.chi_squared, "chi^2 about the best Hellings-Downs curve"),
        "fitted_curve": ("angle", power * hellings_downs(angles), "curve at amplitude_squared"),
        "cosmic_deviation": ("angle", scatter, "root of the cosmic variance about that curve"),
    }
    return dataset.assign({name: labelled(*entry) for name, entry in variables.items()}), notes


def _angle_axis() -> dict[str, xr.Variable]:
    return {"angle": labelled("angle", CURVE_ANGLES, "angle between two pulsars", "degree")}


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
    if not statistic.pair_error.size:
        return dataset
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
        coords=_angle_axis(),
    )
