"""Refine a pulsar's noise quadrature, and its surface, until each is within a tolerance."""

import numpy as np

from ptalike.config.marginalise import RedNoiseRanges
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.grids.layout import RELEVANT_DEPTH
from ptalike.inference.marginal.quadrature import NoiseCases, NoiseNodes, noise_cases
from ptalike.inference.marginal.surface import Background, Surface, build_surface
from ptalike.inference.red_noise import RedNoisePulsar

MOST_REFINEMENTS = 4
FIRST_NODES = 5
# Where along γ the interpolation is checked. None is near a Chebyshev node of the first levels.
CHECKED_ROWS = (0.11, 0.45, 0.83)
TEST_AMPLITUDES = 50


def direct_row(cases: NoiseCases, background: Background, row: int) -> FloatArray:
    """A row of the marginalised ln L, with no interpolation."""
    variances = background.unit_variances(background.grid.gammas[row])
    return cases.ln_marginal(variances, background.row_powers(row))


def relevant_difference(values: FloatArray, better: FloatArray) -> float:
    """The largest difference wherever either is within 20 of the maximum."""
    relevant = np.maximum(values, better) >= better.max() - RELEVANT_DEPTH
    return float(np.abs(values - better)[relevant].max())


def converged_nodes(
    pulsar: RedNoisePulsar, background: Background, prior: RedNoiseRanges, tolerance: float
) -> tuple[NoiseNodes, NoiseCases, float]:
    """Refine each axis until that no longer changes the grid's middle row, or noise alone."""
    row = background.grid.shape[0] // 2
    variances = background.unit_variances(background.grid.gammas[row])
    powers = background.row_powers(row)
    powers = np.append(0.0, powers[:: 1 + powers.size // TEST_AMPLITUDES])
    nodes = NoiseNodes.coarsest(prior)
    cases = noise_cases(pulsar, nodes)
    values, error = cases.ln_marginal(variances, powers), 0.0
    for amplitude in (True, False):
        for _ in range(MOST_REFINEMENTS):
            finer_nodes = nodes.finer(amplitude, not amplitude)
            finer_cases = noise_cases(pulsar, finer_nodes)
            finer = finer_cases.ln_marginal(variances, powers)
            change = max(relevant_difference(values, finer), abs(values[0] - finer[0]))
            if change <= tolerance:
                break
            nodes, cases, values = finer_nodes, finer_cases, finer
        error += change
    return nodes, cases, error


def converged_surface(
    cases: NoiseCases, background: Background, tolerance: float
) -> tuple[Surface, float]:
    """Double the nodes in the background's γ until direct evaluations of three rows agree."""
    n_rows, most = background.grid.shape[0], background.grid.settings.max_nodes
    if most < min(FIRST_NODES, n_rows):
        raise InputError(f"grid.max_nodes: should be at least {min(FIRST_NODES, n_rows)}")
    rows = sorted({round(place * (n_rows - 1)) for place in CHECKED_ROWS})
    direct = np.array([direct_row(cases, background, row) for row in rows])
    n_gamma, surface = FIRST_NODES, None
    while True:
        surface = build_surface(cases, background, n_gamma, surface)
        values = np.array([surface.ln_marginal(row, cases.weights) for row in rows])
        error = relevant_difference(values, direct)
        if error <= tolerance or n_gamma >= n_rows or min(2 * n_gamma - 1, n_rows) > most:
            return surface, error
        n_gamma = 2 * n_gamma - 1
