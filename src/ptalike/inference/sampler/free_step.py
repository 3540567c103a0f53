"""Move a free spectrum, one frequency after another, and gather its marginal densities."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, interpolate

from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.mcmc.metropolis import Blocks
from ptalike.inference.mcmc.scores import Scores, ln_prior
from ptalike.inference.sampler.frequency_kernel import move_frequencies
from ptalike.inference.sampler.target import SplitProcess

# Of a regular correlation, this many modes of U are integrated out while a ρ moves. For
# Hellings-Downs they are the quadrupole and the octupole, which hold four fifths of U Uᵀ.
COLLAPSED_MODES = 12
JUMPS = 3
# In log10 ρ. ln L is smooth, so a spline carries it from the nodes to the grid.
NODE_SPACING = 0.1
GRID_SPACING = 0.01
NORMAL_REACH = 5.0
LN_NOTHING = -700.0


@dataclass(frozen=True, eq=False)
class Density:
    """ln of the mean conditional density of each frequency's log10 ρ, shape (frequencies, grid).

    It is the marginal density where the chains have been, and can be far too low elsewhere.
    """

    log10_rho: FloatArray
    ln_density: FloatArray
    in_prior: BoolArray


class FreeStep:
    """`ln_sum` is ln of the sum of conditional densities, whose mean is the marginal density."""

    def __init__(self, part: SplitProcess, scores: Scores) -> None:
        self._share, self._places = part.share, part.arguments.indices[0]
        self._moving = self._places >= 0
        [self.blocks] = Blocks.by_size(dict(enumerate(part.free[:, None])), scores)
        modes = part.loading[:, :COLLAPSED_MODES] if part.is_regular else part.loading
        self._modes = np.ascontiguousarray(modes)
        self._projector = modes.T / np.square(modes).sum(axis=0)[:, None]
        # A fixed ρ has no scale.
        offset = np.where(self._moving, scores.offset[self._places], part.arguments.fixed[0])
        scale, uniform = self._moving * scores.scale[self._places], scores.uniform[self._places]
        self._priors = np.column_stack([offset, scale, uniform])

        low = np.where(uniform, offset, offset - NORMAL_REACH * scale)
        high = offset + np.where(uniform, 1, NORMAL_REACH) * scale
        spacing = min(GRID_SPACING, scale[self._moving].min() / 20)
        self.grid = _spaced(low.min(), high.max(), max(spacing, GRID_SPACING / 20))
        self._nodes = _spaced(low.min(), high.max(), NODE_SPACING)
        self._ln_priors = np.array([self._ln_prior(*prior) for prior in self._priors])
        self.ln_sum = np.full(self._ln_priors.shape, -np.inf)

    def move(
        self,
        scores: FloatArray,
        shared: FloatArray,
        columns: FloatArray,
        residuals: FloatArray,
        rng: np.random.Generator,
        densities: bool,
    ) -> None:
        """`columns` and `residuals` are whitened against all but the shared parts, and those are
        subtracted. This process's `scores` and `shared` part are changed in place."""
        mixture, free = self.blocks.mixture, self.blocks.places
        points = np.hstack([scores[free][:, None], mixture.draw(JUMPS, rng)])
        trials, ln_weights = np.zeros((2, self._places.size, JUMPS + 1))
        trials[self._moving] = points[:, :, 0]
        ln_weights[self._moving] = ln_prior(points) - mixture.ln_density(points)
        nodes = self._nodes if densities else self._nodes[:0]
        at_nodes = np.zeros((self._places.size, nodes.size))
        uncollapsed = shared - self._modes @ (self._projector @ shared)
        move_frequencies(
            columns @ columns.mT,
            (columns @ residuals[:, :, None])[:, :, 0],
            (self._share, self._modes, uncollapsed),
            shared,
            (self._priors, trials, ln_weights),
            (nodes, at_nodes),
            rng,
        )
        scores[free[:, 0]] = trials[self._moving, 0]
        if densities:
            smooth = interpolate.CubicSpline(nodes, at_nodes, axis=1)(self.grid)
            self.ln_sum = np.logaddexp(
                self.ln_sum, _normalised(smooth + self._ln_priors, self.grid)
            )

    def density(self, ln_sum: FloatArray) -> Density:
        ln_density = np.maximum(_normalised(ln_sum, self.grid), LN_NOTHING)
        return Density(self.grid, ln_density, np.isfinite(self._ln_priors))

    def _ln_prior(self, offset: float, scale: float, uniform: float) -> FloatArray:
        """Unnormalised, on the grid. A prior narrower than a cell keeps the nearest point."""
        if scale and not uniform:
            return -0.5 * ((self.grid - offset) / scale) ** 2
        distance = np.abs(self.grid - offset - scale / 2)
        return np.where(distance <= max(scale / 2 + 1e-9, distance.min()), 0.0, -np.inf)


def _spaced(low: float, high: float, spacing: float) -> FloatArray:
    return np.linspace(low, high, max(round((high - low) / spacing), 4) + 1)


def _normalised(ln_values: FloatArray, grid: FloatArray) -> FloatArray:
    shifted = ln_values - ln_values.max(axis=1, keepdims=True)
    return shifted - np.log(integrate.trapezoid(np.exp(shifted), grid))[:, None]
