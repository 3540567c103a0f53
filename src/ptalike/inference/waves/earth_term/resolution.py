"""Do the grids hold a wave's posterior, and resolve it?"""

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.inference.grids.checks import EDGE_DENSITY, NARROWEST_RIDGE, pressed_edges
from ptalike.inference.grids.grid import trapezoid_weights
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.waves.earth_term.posterior import WavePosterior

# A frequency matters once its cell holds this much of the posterior.
NOTABLE_MASS = 0.02
# A refined stretch ends where cells hold less than this, so that the change of step costs nothing.
TAIL_MASS = 1e-4
TAIL_CELLS = 4
# A credible level is uncertain by about the mass of one cell on the sky. A cell that holds more
# than the first of these is split, and one left with more than the second draws a warning.
HEAVY_CELL = 0.05
TOO_HEAVY_CELL = 0.15
# Four amplitudes leave log10 σ at least 0.15 wide; this step then makes ln B up to 0.1 wrong.
WIDEST_SCALE_STEP = 0.35
# Without a wave the posterior fills the prior, and its edges mean nothing.
EDGES_MATTER_ABOVE = np.log(10.0)


def narrow_frequencies(posterior: WavePosterior) -> BoolArray:
    """The frequencies that matter, at which the profile bends within less than a step."""
    frequencies = posterior.frequencies
    if frequencies.size < 3 or not posterior.exists:
        return np.full(frequencies.size, frequencies.size == 2)
    definite = np.isfinite(posterior.ln_profile)
    steps = np.diff(frequencies)
    slopes = np.diff(np.where(definite, posterior.ln_profile, np.nan)) / steps
    curvature = -2 * np.diff(slopes) / (steps[1:] + steps[:-1])
    narrow = curvature * np.maximum(steps[1:], steps[:-1]) ** 2 > 1
    # A peak within an end cell shows no bend, only a steep slope.
    steep = np.abs(slopes * steps)[[0, -1]] > 1
    return np.concatenate([steep[:1], narrow, steep[1:]]) & (
        posterior.frequency_mass > NOTABLE_MASS
    )


def cells_to_refine(posterior: WavePosterior) -> IntArray:
    """The cells of each narrow peak and its tails. Cell i lies between frequencies i and i + 1."""
    chosen = narrow_frequencies(posterior) & _worth_refining(posterior)
    if chosen.any():
        for _ in range(TAIL_CELLS):
            beside = np.append(chosen[1:], False) | np.append(False, chosen[:-1])
            chosen = chosen | (beside & (posterior.frequency_mass > TAIL_MASS))
    return np.flatnonzero(chosen[1:] | chosen[:-1])


def heavy_directions(posterior: WavePosterior) -> BoolArray:
    if not _worth_refining(posterior):
        return np.zeros(posterior.prior.weights.size, dtype=bool)
    return posterior.sky_mass > HEAVY_CELL


def _worth_refining(posterior: WavePosterior) -> bool:
    """Near an indefinite M, first order has poles, which only grow on a finer grid."""
    return posterior.exists and not posterior.marginal.indefinite.any()


def coarse_grids(posterior: WavePosterior) -> list[str]:
    """The settings whose grids are too coarse for the posterior."""
    coarse = []
    if narrow_frequencies(posterior).any():
        coarse.append("frequency_nhz")
    if posterior.sky_mass.max() > TOO_HEAVY_CELL:
        coarse.append("sky_points")
    if np.diff(np.log10(posterior.prior.scales)).max(initial=0.0) > WIDEST_SCALE_STEP:
        coarse.append("log10_scale")
    for values in (posterior.marginal.ln_background, posterior.ln_likelihood_with_wave):
        if _narrow_ridge(values):
            return [*coarse, "grid"]
    return coarse


def _narrow_ridge(ln_likelihood: FloatArray) -> bool:
    """The background is only summed over, so its grid need not resolve quantiles.

    A ridge that runs obliquely across the grid is sampled at another offset in each row, and the
    errors cancel. So along γ it is the marginal that must be wide enough.
    """
    row, column = divmod(int(ln_likelihood.argmax()), ln_likelihood.shape[1])
    profile = np.logaddexp.reduce(ln_likelihood, axis=1)
    for line, peak in ((ln_likelihood[row], column), (profile, row)):
        near = line[max(peak - 1, 0) : peak + 2]
        if np.isfinite(near).all() and -np.diff(near, n=2).sum() > NARROWEST_RIDGE**-2:
            return True
    return False


def cut_edges(posterior: WavePosterior) -> list[str]:
    """The edges of the priors that cut off a signal for which there is evidence."""
    edges = []
    for values in (posterior.marginal.ln_background, posterior.ln_likelihood_with_wave):
        if "upper amplitude" in pressed_edges(Posterior(posterior.grid, values)):
            edges = ["upper end of the background's amplitude"]
    if posterior.ln_bayes_factor > EDGES_MATTER_ABOVE:
        scale = posterior.scale_mass / trapezoid_weights(posterior.prior.scales.size)
        frequency = np.exp(posterior.ln_profile - posterior.ln_profile.max())
        edges += [
            f"{side} end of {name}"
            for name, density in (("frequency_nhz", frequency), ("log10_scale", scale))
            for side, end in (("lower", 0), ("upper", -1))
            if density.size > 1 and density[end] > EDGE_DENSITY * density.max()
        ]
    return edges
