"""Sum the evidence over the background's grid, visiting only the points that add to it."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.waves.earth_term.evidence import Evidence, SkyIntegrator, WavePrior
from ptalike.inference.waves.earth_term.products import wave_products
from ptalike.inference.waves.earth_term.projection import WaveArray
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.choice import make_solver
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.solver import Solver

# A point of the background's grid, as (γ index, amplitude index).
Point = tuple[int, int]
STARTS_IN_AMPLITUDE = 6
CACHED_GAMMAS = 16


@dataclass(frozen=True, eq=False)
class Marginal:
    """A wave's `evidence` against noise only, the background marginalised, at `frequencies`.

    `ln_background` (gamma, amplitude) is the ln L ratio with no wave, and `ln_joint` (gamma,
    amplitude, frequencies) the one with a wave, its sky and amplitudes marginalised. Both are −∞
    at a point that was not visited, and `ln_joint` also where M is `indefinite`.
    """

    frequencies: FloatArray
    evidence: Evidence
    ln_background: FloatArray
    ln_joint: FloatArray
    indefinite: BoolArray

    def best_points(self, frequency_indices: Iterable[int]) -> list[Point]:
        """The most likely background at each of these frequencies."""
        width = self.ln_joint.shape[1]
        return [divmod(int(self.ln_joint[..., i].argmax()), width) for i in frequency_indices]

    def joined(self, other: "Marginal") -> "Marginal":
        """With the other's frequencies in among these. Where both have one, the other's counts."""
        both = np.concatenate([other.frequencies, self.frequencies])
        frequencies, order = np.unique(both, return_index=True)
        parts = zip(vars(other.evidence).values(), vars(self.evidence).values(), strict=True)
        return replace(
            self,
            frequencies=frequencies,
            evidence=Evidence(*(np.concatenate(pair)[order] for pair in parts)),
            ln_joint=np.concatenate([other.ln_joint, self.ln_joint], axis=2)[..., order],
            indefinite=np.concatenate([other.indefinite, self.indefinite], axis=2)[..., order],
        )

    def inherited(self, parents: IntArray) -> "Marginal":
        """On finer directions, each with the density of its parent."""
        return replace(self, evidence=replace(self.evidence, sky=self.evidence.sky[:, parents]))


def starting_points(projected: CompressedArray, solver: Solver, grid: Grid) -> list[Point]:
    """The background's own peak, and weaker backgrounds, since a wave may take its power."""
    # The uncorrelated peak is near the exact one, and costs next to nothing.
    guide = make_solver("uncorrelated", projected) if solver.is_exact else solver
    data = projected.data[:, None]
    shapes = (power_law_modes(projected, gamma) for gamma in grid.gammas)
    values = np.array([guide.along_amplitudes(modes, grid.amplitudes)(data) for modes in shapes])
    row, column = divmod(int(values.argmax()), grid.shape[1])
    return [(row, int(weaker)) for weaker in np.linspace(column, 0, STARTS_IN_AMPLITUDE)]


def marginalise(
    array: WaveArray,
    solver: Solver,
    grid: Grid,
    prior: WavePrior,
    frequencies: FloatArray,
    starts: Iterable[Point],
    with_background_alone: bool = True,
) -> Marginal:
    """Spread out from `starts` until every frequency's sum is surrounded by negligible points.

    A point is negligible if a whole grid of its like would add less than the tolerance.
    """
    columns = array.columns(frequencies)
    modes = lru_cache(CACHED_GAMMAS)(partial(power_law_modes, array.background))
    integrate = SkyIntegrator(prior, grid.settings.tolerance / 2)
    ln_prior = np.log(grid.prior_mass)
    negligible = np.log(min(grid.settings.tolerance, 1.0) / 2 / ln_prior.size)
    ln_background = np.full(grid.shape, -np.inf)
    ln_joint = np.full((*grid.shape, frequencies.size), -np.inf)
    evidence, ln_alone = Evidence.empty(frequencies.size, prior), -np.inf
    frontier: list[tuple[float, Point]] = []

    def ln_share(point: Point) -> float:
        """The point's largest share of any of the sums so far."""
        definite = np.isfinite(ln_joint[point])
        share = (ln_joint[point][definite] - evidence.ln_ratio[definite]).max(initial=-np.inf)
        if with_background_alone:
            share = max(share, ln_background[point] - ln_alone)
        return float(share + ln_prior[point])

    def unvisited() -> Iterator[Point]:
        yield from dict.fromkeys(starts)
        while frontier:
            point = heapq.heappop(frontier)[1]
            if ln_share(point) > negligible:
                yield from (p for p in _neighbours(point, grid) if ln_background[p] == -np.inf)

    for point in progress(unvisited(), f"{solver.label}, backgrounds"):
        gamma, amplitude = grid.gammas[point[0]], grid.amplitudes[point[1]]
        products = wave_products(columns, modes(gamma), solver, amplitude)
        given = integrate(products)
        ln_background[point] = products.ln_background
        ln_joint[point] = products.ln_background + given.ln_ratio
        evidence = evidence.plus(given, products.ln_background + ln_prior[point])
        ln_alone = np.logaddexp(ln_alone, products.ln_background + ln_prior[point])
        # Climbing first raises the sums early, and so spares the points that they outgrow.
        heapq.heappush(frontier, (-max(ln_joint[point].max(), ln_background[point]), point))
    indefinite = np.isinf(ln_joint) & np.isfinite(ln_background)[..., None]
    return Marginal(frequencies, evidence, ln_background, ln_joint, indefinite)


def _neighbours(point: Point, grid: Grid) -> Iterator[Point]:
    """The diagonal ones too: the posterior is a ridge along which A falls as γ rises."""
    for row in range(max(point[0] - 1, 0), min(point[0] + 2, grid.shape[0])):
        for column in range(max(point[1] - 1, 0), min(point[1] + 2, grid.shape[1])):
            yield row, column
