"""A free spectrum's marginal densities, with a floor where the chains have not been.

The mean of the conditional densities misses the states that a chain never reached, such as red
noise in place of a background. Far from the draws it is too low by hundreds in ln, and a refit that
reads it there would rule out models that the data allow.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy import integrate, special

from ptalike.analyses.sample.posterior import ABSENT
from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.sampler.running import Samples
from ptalike.labels import labelled
from ptalike.model.signals import BACKGROUND, Process

# Towards low ρ, the floor is this share of an upper bound that has this confidence.
SHARE_OF_BOUND = 0.5
CONFIDENCE = 0.95
WINDOWS = 40
# Towards high ρ, ln of the floor falls this share as far as the estimate does, from a knee that is
# this far below the estimate where the draws end.
SHARE_OF_FALL = 0.5
KNEE = 0.5
# The chains have been at a point if it has this many effective draws within this reach in log10 ρ.
FEWEST_VISITS = 3.0
REACH = 0.25


def densities(samples: Mapping[str, Samples]) -> xr.Dataset:
    """Models share their priors, and so the grid of each process with a free spectrum."""
    result = xr.Dataset()
    for row, each in enumerate(samples.values()):
        for process in [p for p in each.target.model.common if p.name in each.densities]:
            grid, is_background = each.densities[process.name].log10_rho, process.name == BACKGROUND
            axis = "log10_rho" if is_background else f"{process.name}_grid"
            name = "log10_rho_density" if is_background else f"{process.name}_log10_rho_density"
            values, supported = _of_process(each, process)
            if name not in result:
                dims, shape = ["model", "frequency", axis], (len(samples), *values.shape)
                result.coords[axis] = labelled(axis, grid, "log10 rho", "log10(s)")
                result[name] = labelled(
                    dims,
                    np.full(shape, np.nan),
                    "posterior density of log10 rho; an upper estimate where it is not supported",
                    missing_means=ABSENT,
                )
                result[f"{name}_supported"] = labelled(
                    dims, np.zeros(shape, dtype=bool), "the chains measured the density here"
                )
            result[name][row], result[f"{name}_supported"][row] = values, supported
    return result


def _of_process(samples: Samples, process: Process) -> tuple[FloatArray, BoolArray]:
    density, names = samples.densities[process.name], samples.target.names
    grid, supported = density.log10_rho, density.in_prior.copy()
    ln_density = density.ln_density.copy()
    sizes = np.minimum(samples.diagnostics.bulk, samples.diagnostics.tail)
    for row, name in enumerate(process.parameters):
        if name in process.free_names:
            place, inside = names.index(name), density.in_prior[row]
            ln_density[row, inside], supported[row, inside] = floored(
                grid[inside], ln_density[row, inside], samples.draws[:, :, place], sizes[place]
            )
    values = np.exp(ln_density)
    return values / integrate.trapezoid(values, grid)[:, None], supported


def floored(
    grid: FloatArray, ln_estimate: FloatArray, draws: FloatArray, effective_size: float
) -> tuple[FloatArray, BoolArray]:
    """ln of one frequency's density with its floor, and where the estimate stands as measured.

    Too little power leaves a signal unexplained, which noise may absorb at a cost that only a visit
    would reveal. So the floor at low ρ rests on counting draws. Too much power costs a factor of ρ
    for each coefficient that is measured, whatever the noise. The estimate has that fall, and lacks
    only the room that other parameters gain there, for which the floor gives back half of it.
    """
    draws, size = np.sort(draws, axis=None), min(effective_size, draws.size)
    last = np.quantile(draws, max(1 - FEWEST_VISITS / size, 0.5))
    end = min(int(np.searchsorted(grid, last)), grid.size - 1)
    ln_floor = np.log(SHARE_OF_BOUND * _rising_bound(grid, draws, size))
    knee = max(ln_estimate[end] - KNEE, ln_floor[end])
    ln_floor[end + 1 :] = knee + SHARE_OF_FALL * (ln_estimate[end + 1 :] - knee)
    visits = size * _share_between(draws, grid - REACH, grid + REACH)
    return np.maximum(ln_estimate, ln_floor), (ln_estimate >= ln_floor) & (visits >= FEWEST_VISITS)


def _rising_bound(grid: FloatArray, draws: FloatArray, size: float) -> FloatArray:
    """A density that rises from x is at most its mean over any window that starts at x.

    Each window's mass is bounded by the Poisson limit on its count of effective draws.
    """
    widest = grid[-1] - grid[0] + REACH
    widths = np.geomspace(widest / (grid.size + 1), widest, WINDOWS)[:, None]
    counts = size * _share_between(draws, grid, grid + widths)
    return (special.gammaincinv(counts + 1, CONFIDENCE) / (size * widths)).min(axis=0)


def _share_between(ordered: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    return (np.searchsorted(ordered, high) - np.searchsorted(ordered, low)) / ordered.size
