"""A sky map and credible levels from posterior draws of a direction."""

import numpy as np
from scipy.spatial import KDTree

from ptalike.constants import FloatArray
from ptalike.inference.waves.earth_term.sky import SkyCells
from ptalike.model.antenna import unit_vectors

# A draw's kernel has this share of the distance within which a twelfth of the draws lie.
NEIGHBOURS = 1 / 12
WIDTH = 0.6
NARROWEST = 1e-6
MOST_IN_A_CELL = 0.02
CHUNK = 1000


def sky_map(draws: FloatArray, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The density at `directions` (n, 3) relative to isotropy, and the mass that is denser.

    `draws` (2, draws, 3) has two independent halves. Each is ranked by the other's density: a
    draw's own kernel would make it look denser than it is, and the regions too small.
    """
    density, levels = np.zeros(len(directions)), np.zeros(len(directions))
    for own, other in (draws, draws[::-1]):
        both = _density(own, np.vstack([directions, other]))
        asked, held_out = np.split(both, [len(directions)])
        density += asked / 2
        levels += (1 - np.searchsorted(np.sort(held_out), asked, "right") / len(other)) / 2
    return density, levels


def refined(cells: SkyCells, draws: FloatArray, refinements: int) -> SkyCells:
    """Cut up the cells that hold many of any model's `draws` (models, draws, 3)."""
    for _ in range(refinements):
        counts = [np.bincount(cells.nearest(own), minlength=cells.shares.size) for own in draws]
        crowded = np.max(counts, axis=0) > MOST_IN_A_CELL * draws.shape[1]
        if crowded.any():
            cells = cells.split(cells.around(crowded))[0]
    return cells


def directions_of(ra: FloatArray, sin_dec: FloatArray) -> FloatArray:
    """Unit vectors, shape (…, 3)."""
    return np.moveaxis(unit_vectors(ra, np.arcsin(sin_dec)), 0, -1)


def _density(draws: FloatArray, at: FloatArray) -> FloatArray:
    """A sum of von Mises-Fisher kernels, which are narrow where the draws are dense."""
    reach = KDTree(draws).query(draws, [int(NEIGHBOURS * len(draws))])[0][:, 0]
    sharpness = np.maximum(WIDTH * reach, NARROWEST) ** -2
    heights = 2 * sharpness / -np.expm1(-2 * sharpness) / len(draws)
    return np.concatenate(
        [
            np.exp(np.maximum(sharpness * (part @ draws.T - 1), -300)) @ heights
            for part in np.split(at, np.arange(CHUNK, len(at), CHUNK))
        ]
    )
