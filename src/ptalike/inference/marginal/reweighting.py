"""A model's marginalised likelihood: draw until the target is met, and bridge if need be."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptalike.config.marginalise import MarginaliseSettings
from ptalike.constants import BoolArray, FloatArray
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.noise_proposal import draw_noise
from ptalike.inference.marginal.sampler import Draws, Sampler
from ptalike.inference.marginal.weights import FEWEST_EFFECTIVE, Weights
from ptalike.inference.mcmc.driver import Requirement, Schedule, Verdict, run_until_converged
from ptalike.seeds import random_stream
from ptalike.solvers.solver import Solver

# The error allowed in ln of a weight, as a share of the grid's tolerance.
WEIGHT_SHARE, BRIEF_WEIGHT_SHARE = 0.1, 0.25
BRIDGE_STEPS = (1, 4, 16, 64, 256)
FIRST_DRAWS = 300
# Below this share of effective draws, four times as many steps do better for their cost.
POOR_EFFICIENCY = 0.04
# A tail that is still heavy at this many times the target is not a matter of chance.
TAIL_PATIENCE = 1.5
# Only just above 1, so that a run with a heavy tail grows by its smallest step.
HEAVY_TAIL_SHORTFALL = 1.01
WELL_SAMPLED_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Marginalised:
    """One model's `ln_ratio` (gamma, amplitude) to marginalised noise, and its weighted draws.

    `steps` is 0 where quadrature alone gave the result, 1 for plain reweighting, and more for a
    bridge. `misfit` is by how much the smoothed grid missed the draws' ln Bayes factor before it
    was shifted to agree.
    """

    ln_ratio: FloatArray
    draws: Draws
    steps: int
    well_sampled: BoolArray
    misfit: float = 0.0

    @property
    def reliable(self) -> bool:
        return self.steps == 0 or self.draws.weights.reliable

    def meets(self, target: int) -> bool:
        return self.steps == 0 or self.draws.weights.meet(target)

    @property
    def error(self) -> float:
        """The Monte Carlo error of the ln Bayes factor."""
        return self.draws.weights.ln_mean_error if self.steps else 0.0


def uncorrelated_draws(array: TabledArray, count: int, seed: int) -> Marginalised:
    """Independent draws of equal weight."""
    rng, posterior = random_stream(seed, "marginalise"), Posterior(array.grid, array.uncorrelated)
    points = rng.choice(posterior.mass.size, count, p=posterior.mass.ravel())
    weights = Weights(np.full(count, posterior.ln_bayes_factor))
    draws = Draws(points, draw_noise(array, points, rng, array.ln_likelihoods)[0], weights)
    return Marginalised(array.uncorrelated, draws, 0, np.ones(array.grid.shape, dtype=bool))


def reweight(
    array: TabledArray,
    solver: Solver,
    settings: MarginaliseSettings,
    seed: int,
    brief: bool = False,
) -> Marginalised:
    """The best that the budget allows. It is not `reliable` if the weights stay degenerate.

    A `brief` one wants few effective draws, and bridges only as a last resort: in a large array,
    four steps cost as much as fifty plain draws.
    """
    share = BRIEF_WEIGHT_SHARE if brief else WEIGHT_SHARE
    solver = solver.with_tolerance(share * array.grid.settings.tolerance)
    if solver.by_column.is_identity:
        return uncorrelated_draws(array, settings.effective_samples, seed)
    ladder, budget, results = _ladder(solver, settings), settings.max_draws, []
    for steps, longer in zip(ladder, [*ladder[1:], None], strict=True):
        rng = random_stream(seed, "marginalise", solver.label, steps)
        sampler = Sampler(array, solver, steps, rng)
        sampler.pilot(brief)
        # Give up only while the next bridge can still be afforded.
        latest = (budget - FIRST_DRAWS * longer) // steps if longer else 0
        most, give_up_by = (
            (latest, 0) if brief and latest >= FIRST_DRAWS else (budget // steps, latest)
        )
        draws = _Drawing(sampler, settings.effective_samples, most, give_up_by).run()
        results.append(_result(sampler, draws))
        budget -= len(draws) * steps
        if results[-1].meets(settings.effective_samples) or (brief and results[-1].reliable):
            return results[-1]
        if len(draws) > latest:
            break
    reliable = [result for result in results if result.reliable]
    return max(
        reliable, key=lambda result: result.draws.weights.effective_size, default=results[-1]
    )


def can_bridge(solver: Solver) -> bool:
    """The bridge passes through exact Gaussian models, and none of them may be singular."""
    return solver.is_exact and solver.by_column.is_regular


def _ladder(solver: Solver, settings: MarginaliseSettings) -> tuple[int, ...]:
    if not can_bridge(solver):
        return (1,)
    return BRIDGE_STEPS if settings.bridge_steps is None else (max(settings.bridge_steps, 1),)


class _Drawing:
    """Importance sampling as a `Run`, towards `target` effective draws within a budget of `most`.

    Up to `give_up_by` draws, a longer bridge is still affordable, so poor weights end the run.
    """

    def __init__(self, sampler: Sampler, target: int, most: int, give_up_by: int) -> None:
        self._sampler, self._target, self._most, self._give_up_by = (
            sampler,
            target,
            most,
            give_up_by,
        )
        self._batches: list[Draws] = []

    def run(self) -> Draws:
        first = min(FIRST_DRAWS, 3 * self._target, self._most)
        schedule = Schedule(first, self._most, growth=(1 / 8, 1))
        run_until_converged(self, schedule, f"Reweighting {self._sampler.label}", "draws")
        return self._draws

    @property
    def spent(self) -> int:
        return sum(map(len, self._batches))

    @property
    def kept(self) -> int:
        return self.spent

    def extend(self, until: int) -> Iterator[None]:
        self._batches.append(self._sampler.draw(until - self.spent))
        yield

    def judge(self) -> Verdict:
        weights = self._draws.weights
        shortfall = self._target / weights.effective_size
        # More draws may lighten a heavy tail, but nothing predicts how many.
        if shortfall <= 1 and weights.heavy_tailed:
            shortfall = HEAVY_TAIL_SHORTFALL
        return Verdict([Requirement(shortfall)], shortfall > 1 and self._is_hopeless(weights))

    @property
    def _draws(self) -> Draws:
        return sum(self._batches[1:], self._batches[0])

    def _is_hopeless(self, weights: Weights) -> bool:
        # A few hundred draws say little about a tail, or about what thousands would reach.
        settled = self.spent >= 4 * FIRST_DRAWS
        poor = weights.efficiency < POOR_EFFICIENCY * (3 if settled and weights.heavy_tailed else 1)
        stays_heavy = weights.effective_size >= TAIL_PATIENCE * self._target
        if self.spent <= self._give_up_by and (poor or stays_heavy):
            return True
        return settled and weights.efficiency * self._most < FEWEST_EFFECTIVE


def _result(sampler: Sampler, draws: Draws) -> Marginalised:
    grid = sampler.array.grid
    misfit = Posterior(grid, sampler.ln_ratio).ln_bayes_factor - draws.weights.ln_mean
    return Marginalised(
        (sampler.ln_ratio - misfit) * (grid.amplitudes > 0),
        draws,
        sampler.steps,
        sampler.smoother.nearby(sampler.points) >= WELL_SAMPLED_DRAWS,
        misfit,
    )
