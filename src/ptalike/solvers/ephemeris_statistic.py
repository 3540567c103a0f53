"""The optimal statistic where the null hypothesis has errors in the ephemeris.

Filtered pulsars then have the precision I − B Bᵀ, which couples them. So the filtered data x have
the covariance Z − V Vᵀ with V = YᵀB, and the statistic is ½ xᵀΓx less its mean under that.
"""

from typing import NamedTuple

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.expansion import expected_snr_squared
from ptalike.solvers.low_rank_noise import LinearFit
from ptalike.solvers.modes import Modes


class Estimate(NamedTuple):
    """Â² and its error under no correlations."""

    amplitude_squared: float
    error: float


def _estimate(
    unit: FloatArray, data: FloatArray, columns: FloatArray, fit: LinearFit, correlation: FloatArray
) -> Estimate:
    """`unit` is Y / A. `data` and the ephemeris's `columns` are whitened, and on its rows.

    Their shapes are (pulsars, rank, …). `fit` is that of the columns to the data, on all rows.
    """
    cross, overlap = ColumnCorrelations.of(correlation).cross, unit.mT @ columns
    filtered, lost = unit.mT @ data - overlap @ fit.mean, overlap @ fit.root
    mixed = cross.mix(lost)
    between = np.tensordot(lost, mixed, axes=([0, 1], [0, 1]))
    information = expected_snr_squared(unit, cross) - np.square(unit @ mixed).sum()
    information += 0.5 * np.square(between).sum()
    products = np.vdot(filtered, cross.mix(filtered)) + between.trace()
    return Estimate(float(0.5 * products / information), float(information**-0.5))


def estimate_on_modes(
    modes: Modes, data: FloatArray, correlation: FloatArray, amplitude: float
) -> Estimate:
    """With fixed noise, for one data set (all rows,). `amplitude` must be positive."""
    stacked = np.column_stack([modes.projected.ephemeris, data])
    whitened = modes.whitening(amplitude) * modes.coefficients(stacked)
    columns, own = whitened[:, :, :-1], whitened[:, :, -1:]
    fit = LinearFit.to_unit_noise(columns.reshape(own.size, -1), own.reshape(-1, 1))
    unit = modes.response_root(amplitude) / amplitude
    return _estimate(unit, own, columns, fit, correlation)
