"""What a search adds to its result where the ephemeris may be wrong."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.inference.grids.posterior import Posterior
from ptalike.labels import labelled
from ptalike.model.ephemeris import prior_widths
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.ephemeris import WithEphemeris
from ptalike.solvers.low_rank_noise import LinearFit
from ptalike.solvers.solver import Solver

# A posterior given the background, and its weight in the mixture.
WeightedFit = tuple[float, LinearFit]
NODES_PER_AXIS = 5
FIT_TOLERANCE = 0.01
NO_PAIRS = (
    "with ephemeris_errors the pulsars' pairs are not estimated one by one, so there is no binned "
    "curve; the optimal statistic allows for the errors"
)
UNITS = "frame_drift_rate in rad/yr, masses in solar masses, orbits as in enterprise"


def fits_over_grid(
    projected: CompressedArray, solver: Solver, posterior: Posterior
) -> Iterator[WeightedFit]:
    """Gauss-Hermite quadrature in the normal scores of γ, and of A given γ."""
    solver = solver.with_tolerance(FIT_TOLERANCE)
    assert isinstance(solver, WithEphemeris)
    scores, weights = np.polynomial.hermite_e.hermegauss(NODES_PER_AXIS)

    def nodes(mass: FloatArray) -> Iterator[tuple[int, float]]:
        places = np.searchsorted(mass.cumsum(), ndtr(scores) * mass.sum())
        return ((place, weights[places == place].sum()) for place in np.unique(places))

    for row, across in nodes(posterior.mass.sum(axis=1)):
        shape = unit_variances(projected.fourier, posterior.grid.gammas[row])
        for column, along in nodes(posterior.mass[row]):
            variances = posterior.grid.amplitudes[column] ** 2 * shape
            yield across * along, solver.fit(projected.pulsars, variances)[1]


def ephemeris_dataset(
    bases: BasisSettings, by_model: Sequence[Iterable[WeightedFit]]
) -> xr.Dataset:
    """The moments of each model's mixture of normal posteriors."""
    assert bases.ephemeris_errors is not None
    named = prior_widths(bases.ephemeris_errors)
    widths, means, covariances = np.array(list(named.values())), [], []
    for weighted in by_model:
        weights, fits = zip(*weighted, strict=True)
        centres = np.array([fit.mean[:, 0] for fit in fits])
        means.append(np.average(centres, 0, weights))
        offsets = centres - means[-1]
        each = [
            fit.root @ fit.root.T + np.outer(d, d) for fit, d in zip(fits, offsets, strict=True)
        ]
        covariances.append(np.average(each, 0, weights) * np.outer(widths, widths))
    dims = "model ephemeris_parameter"
    spreads = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    variables = {
        "ephemeris_mean": (dims, means * widths, "posterior mean of the ephemeris's error"),
        "ephemeris_std": (dims, spreads, "its posterior width"),
        "ephemeris_covariance": (f"{dims} other_ephemeris_parameter", covariances, "covariance"),
        "ephemeris_prior_std": ("ephemeris_parameter", widths, "width of its normal prior"),
    }
    names = labelled("ephemeris_parameter", np.array(list(named)), "error in the ephemeris")
    return xr.Dataset(
        {name: labelled(*entry, comment=UNITS) for name, entry in variables.items()},
        {"ephemeris_parameter": names},
    )
