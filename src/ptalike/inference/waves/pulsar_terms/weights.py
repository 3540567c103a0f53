"""Weigh the draws of every rung, for any prior on the strain.

Bennett's acceptance ratio gives the evidence of each rung relative to the one below. All draws are
then from one known mixture, and each stands for a wave of every strain. Errors come from leaving
out one block of sweeps at a time (the jackknife).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.bennett import AcceptanceRatio
from ptalike.inference.waves.pulsar_terms.moves import CURVATURE, DRAW_SIZE, GAIN, SLOPE

BLOCKS = 10
STRAINS_PER_DRAW = 6
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class StrainWeights:
    """Each of the `draws` (draws, DRAW_SIZE) has several `strains`, and their posterior `mass`
    under a prior uniform in log strain. Times the strain, it is that under a uniform prior.

    A row of `without_block` (blocks, draws) rescales the masses as if one block were left out.
    `ln_rungs` is each rung's ln evidence, and `overlaps` is ½ for equal rungs and 0 for disjoint.
    """

    draws: FloatArray
    strains: FloatArray
    mass: FloatArray
    ln_bayes_factor: float
    without_block: FloatArray
    ln_rungs: FloatArray
    overlaps: FloatArray


def jackknife_error(values: FloatArray) -> FloatArray:
    return np.sqrt((BLOCKS - 1) * np.var(values, axis=0))


def weigh(
    sweeps: FloatArray, levels: FloatArray, strain_range: tuple[float, float]
) -> StrainWeights:
    """`sweeps` is (sweeps, rungs, draws, DRAW_SIZE), with whole blocks of sweeps."""
    gaps = [_across_gap(sweeps, levels, gap) for gap in range(levels.size - 1)]
    overlaps = np.array([gap.overlap for gap in gaps])
    ln_rungs = np.cumsum([0.0, *(gap.ln_ratio for gap in gaps)])
    shifts = np.cumsum([np.zeros(BLOCKS), *(gap.jackknife_shifts() for gap in gaps)], axis=0)

    draws = sweeps.reshape(-1, DRAW_SIZE)
    mixture = _ln_ratio(draws[:, None], 0.0, levels) - ln_rungs
    largest = mixture.max(axis=1)
    mixture = np.exp(np.maximum(mixture - largest[:, None], -50))
    total = mixture.sum(axis=1)
    without_block = total / (np.exp(-shifts.T) @ mixture.T) * BLOCKS / (BLOCKS - 1)
    without_block.reshape(BLOCKS, BLOCKS, -1)[np.arange(BLOCKS), np.arange(BLOCKS)] = 0.0

    strains, ln_mass = _over_strains(draws, *strain_range)
    ln_mass -= (largest + np.log(total * len(draws) / levels.size))[:, None]
    mass = np.exp(np.maximum(ln_mass - ln_mass.max(), -200))
    ln_bayes_factor = float(ln_mass.max() + np.log(mass.sum()))
    return StrainWeights(
        draws, strains, mass / mass.sum(), ln_bayes_factor, without_block, ln_rungs, overlaps
    )


def _ln_ratio(draws: FloatArray, one: float, other: FloatArray | float) -> FloatArray:
    """ln L at the `other` loudness less that at the first."""
    return (other - one) * (draws[..., SLOPE] - (other + one) / 2 * draws[..., CURVATURE])


def _across_gap(sweeps: FloatArray, levels: FloatArray, gap: int) -> AcceptanceRatio:
    """The evidence of the rung above a gap over that of the rung below, a block to a row."""
    above, below = (
        _ln_ratio(sweeps[:, rung], levels[gap], levels[gap + 1]).reshape(BLOCKS, -1)
        for rung in (gap + 1, gap)
    )
    return AcceptanceRatio.solve(above, below)


def _over_strains(draws: FloatArray, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """Strains for each draw, and ln of their likelihood times their share of the log-uniform prior.

    Half are spread over the prior and half over the likelihood's peak, each evenly from a
    quasi-random start, and they are weighted as draws from the mixture of the two.
    """
    start = (np.arange(1, len(draws) + 1) * GOLDEN_RATIO % 1)[:, None]
    shares = (np.arange(STRAINS_PER_DRAW) + start) / STRAINS_PER_DRAW
    gain, curvature = draws[:, [GAIN]], draws[:, [CURVATURE]]
    centre = np.clip(draws[:, [SLOPE]] / curvature / gain, low, high)
    width, ln_range = 1.2 / np.sqrt(curvature) / gain, np.log(high / low)
    strains = np.hstack([low * np.exp(ln_range * shares), centre + width * ndtri(shares)])
    inside = (low <= strains) & (strains <= high)
    strains = np.clip(strains, low, high)
    peak = np.exp(-np.minimum(((strains - centre) / width) ** 2, 200) / 2) / width
    density = STRAINS_PER_DRAW * (1 + peak * strains * ln_range / np.sqrt(2 * np.pi))
    ln_mass = _ln_ratio(draws[:, None], 0.0, gain * strains) - np.log(density)
    return strains, np.where(inside, ln_mass, -np.inf)
