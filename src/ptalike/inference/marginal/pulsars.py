"""What the tables say of each pulsar: its red noise, and its support for a common process."""

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from ptalike.constants import FloatArray
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.quadrature import ln_weighted_sum
from ptalike.inference.marginal.table import NoiseTable

# Grid points outside the credible region of this mass are left out of the sums.
COUNTED_MASS = 1 - 1e-6


def ln_dropout_factors(array: TabledArray) -> FloatArray:
    """Each pulsar's ln Bayes factor for sharing the common process that the others see."""
    everyone = Posterior(array.grid, array.uncorrelated).ln_bayes_factor
    others = [Posterior(array.grid, array.uncorrelated - t.ln_ratio) for t in array.tables]
    return everyone - np.array([posterior.ln_bayes_factor for posterior in others])


def counted_mass(posterior: Posterior) -> FloatArray:
    return posterior.mass * (posterior.credible_levels() < COUNTED_MASS)


def ln_noise_posterior(table: NoiseTable, mass: FloatArray | None) -> FloatArray:
    """ln (posterior / prior) at the noise nodes, shape (gammas, amplitudes).

    An uncorrelated background is summed over with its posterior `mass`; None leaves it out.
    """
    shape, prior = table.nodes.weights.shape, table.nodes.weights.ravel()
    if mass is None:
        ln_values = table.surface.plain[table.case_of]
        return (ln_values - ln_weighted_sum(ln_values, prior)).reshape(shape)
    by_row = []
    for row in np.flatnonzero(mass.any(axis=1)).tolist():
        columns = np.flatnonzero(mass[row])
        ln_values = table.ln_likelihoods(row, columns)
        ln_values -= ln_weighted_sum(ln_values, prior)[:, None]
        by_row.append(ln_weighted_sum(ln_values.T, mass[row, columns]))
    return special.logsumexp(by_row, axis=0).reshape(shape)


def refined(
    table: NoiseTable, ln_values: FloatArray, gammas: FloatArray, log10_amplitudes: FloatArray
) -> FloatArray:
    """From the nodes to other axes. The logarithm is smooth even where the peak is narrow."""
    axes = (table.nodes.gammas, gammas), (table.nodes.log10_amplitudes, log10_amplitudes)
    for axis, (nodes, wanted) in enumerate(axes):
        if nodes.size > 1:
            ln_values = make_interp_spline(nodes, ln_values, axis=axis)(wanted)
    return ln_values
