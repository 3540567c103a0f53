"""Does the grid hold the posterior, and resolve it?"""

import numpy as np

from ptalike.inference.grids.posterior import Posterior

# An edge matters once the marginal density there is this share of its peak.
EDGE_DENSITY = 0.1
# Widths in grid steps. A Gaussian ridge half a step wide makes the evidence 0.014 wrong; a
# marginal under one step wide has no usable quantiles.
NARROWEST_RIDGE = 0.5
NARROWEST_MARGINAL = 1.0
# In steps squared. It keeps the width finite along an axis with all its mass on one point.
LEAST_VARIANCE = 1e-4


def pressed_edges(posterior: Posterior, logarithmic_prior: bool | None = None) -> list[str]:
    """The edges that cut the posterior off. A = 0, and a step short of it, cut nothing off."""
    grid = posterior.grid
    densities = {
        "amplitude": posterior.amplitude_density(logarithmic_prior),
        "gamma": posterior.gamma_density(),
    }
    edges = [
        f"{side} {name}"
        for name, density in densities.items()
        for side, end in (("lower", 0), ("upper", -1))
        if density.size > 1 and density[end] > EDGE_DENSITY
    ]
    from_zero = not grid.logarithmic and grid.axis[0] <= 1.01 * np.ptp(grid.axis[:2])
    return [edge for edge in edges if not (from_zero and edge == "lower amplitude")]


def unresolved_axes(posterior: Posterior) -> list[str]:
    """The axes along which the posterior is too narrow for the grid's step."""
    row, column = posterior.peak
    lines = (
        ("gamma", posterior.ln_likelihood[:, column], row, posterior.mass.sum(axis=1)),
        ("amplitude", posterior.ln_likelihood[row], column, posterior.mass.sum(axis=0)),
    )
    narrow = []
    for name, line, peak, marginal in lines:
        if line.size == 1:
            continue
        steps = np.arange(line.size)
        variance = marginal @ (steps - marginal @ steps) ** 2
        curvature = -np.diff(line[max(peak - 1, 0) : peak + 2], n=2).sum()
        if variance < NARROWEST_MARGINAL**2 or curvature > NARROWEST_RIDGE**-2:
            narrow.append(name)
    return narrow


def offset_to_nearest(posterior: Posterior, amplitude: float, gamma: float) -> float:
    """How far (A, γ) is from the grid point that stands for it, in widths of the posterior.

    The distance is Mahalanobis's, since a small step can cross a thin, slanting ridge.
    """
    grid = posterior.grid
    coordinate = grid.on_axis(amplitude)
    rows, columns = (np.arange(size) for size in grid.shape)
    in_steps = np.interp(gamma, grid.gammas, rows), np.interp(coordinate, grid.axis, columns)
    offset = np.subtract(in_steps, grid.nearest(amplitude, gamma))

    by_row, by_column = posterior.mass.sum(axis=1), posterior.mass.sum(axis=0)
    down, across = rows - by_row @ rows, columns - by_column @ columns
    slant = down @ posterior.mass @ across
    covariance = np.array([[by_row @ down**2, slant], [slant, by_column @ across**2]])
    covariance += LEAST_VARIANCE * np.eye(2)
    return float(np.sqrt(offset @ np.linalg.solve(covariance, offset)))
