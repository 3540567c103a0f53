"""Importance sampling of one model: where to draw, and what each draw weighs."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.learned_noise import LearnedNoise
from ptalike.inference.marginal.noise_proposal import draw_noise
from ptalike.inference.marginal.smoothing import WeightSmoother
from ptalike.inference.marginal.weights import Weights
from ptalike.inference.mcmc.driver import repeat_until_settled
from ptalike.progress import progress
from ptalike.solvers.solver import OwnVariances, Pulsars, Solver
from ptalike.spreading import spread

# Shares of the draws, by the power to which they raise the estimated likelihood. The flatter ones
# find what the estimate has missed.
PILOT_MIXTURE = {1.0: 0.5, 0.3: 0.35, 0.1: 0.15}
MIXTURE = {1.0: 0.88, 0.3: 0.1, 0.1: 0.02}
# Shares of the draws whose noise is broadly flattened. A learned proposal misses the noise that its
# short chains never visited, so more of its draws are flattened to cover that.
BROAD_DRAWS = 0.07
BROAD_LEARNED_DRAWS = 0.35
PILOT_DRAWS = 100
BRIEF_PILOT_DRAWS = 50
BRIEF_DEPTH = 25.0
MOST_PILOTS = 8
FEWEST_LEARNING_PILOTS = 3
LEARNING_SWEEPS = 400
# The pilots stop once the posteriors before and after one overlap by this much.
SETTLED_OVERLAP = 0.8

# About a second's work on a large array.
DRAWS_IN_PART = 32


@dataclass(frozen=True, eq=False)
class Draws:
    """Grid points (draws,), and each pulsar's noise node (draws, pulsars), with their weights."""

    points: IntArray
    nodes: IntArray
    weights: Weights

    def __len__(self) -> int:
        return self.points.size

    def __add__(self, other: "Draws") -> "Draws":
        return Draws(
            np.concatenate([self.points, other.points]),
            np.concatenate([self.nodes, other.nodes]),
            Weights(np.concatenate([self.weights.ln_values, other.weights.ln_values])),
        )


class Sampler:
    """Draws (A, γ) from the model's posterior as estimated so far, then the noise given them.

    Every weight uses the proposal that it was drawn from, so a poor estimate costs draws and
    biases nothing. `ln_ratio` is the estimate on the grid, from the draws at `points`.
    """

    def __init__(
        self,
        array: TabledArray,
        solver: Solver,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        self.array, self.label, self.steps = array, solver.label, steps
        self._solver, self._rng = solver, rng
        self._bridge = None
        if steps > 1:
            # The bridge loads numba, for which plain reweighting should not wait.
            from ptalike.inference.marginal.bridge import Bridge

            self._bridge = Bridge(array, solver.matrix, steps)
        self.smoother = WeightSmoother(array.background)
        self._learned, self._baseline = None, array.uncorrelated
        if not solver.by_column.is_regular:
            self._learned = LearnedNoise(array, solver.matrix, self.smoother.survey, rng)
            self._baseline = np.zeros(array.grid.shape)
        self.ln_ratio = self._baseline
        self.points, self._ln_gains = np.empty(0, dtype=int), np.empty(0)

    def pilot(self, brief: bool = False) -> None:
        """Survey the grid, then follow the posterior until it stops moving.

        A `brief` survey serves the posterior alone, and leaves out what lies far below it.
        """
        survey = self.smoother.survey.ravel()
        if brief:
            depths = self._baseline.max() - self._baseline.ravel()[survey]
            survey = survey[depths <= max(BRIEF_DEPTH, np.quantile(depths, 0.1))]
        self._evaluate(survey)
        fewest = FEWEST_LEARNING_PILOTS if self._learned else 1

        def has_settled() -> bool:
            before = Posterior(self.array.grid, self.ln_ratio).mass
            self.draw(BRIEF_PILOT_DRAWS if brief else PILOT_DRAWS, PILOT_MIXTURE)
            after = Posterior(self.array.grid, self.ln_ratio).mass
            return bool(np.minimum(before, after).sum() > SETTLED_OVERLAP)

        repeat_until_settled(has_settled, f"Locating {self.label}", MOST_PILOTS, fewest)

    def draw(self, count: int, mixture: dict[float, float] = MIXTURE) -> Draws:
        ln_prior, ln_ratio = np.log(self.array.grid.prior_mass.ravel()), self.ln_ratio.ravel()
        proposal = np.sum(
            [share * special.softmax(ln_prior + p * ln_ratio) for p, share in mixture.items()], 0
        )
        if self._learned:
            sweeps = max(LEARNING_SWEEPS, count // 4)
            self._learned.learn(self._rng.choice(proposal.size, sweeps, p=proposal))
        points = self._rng.choice(proposal.size, count, p=proposal)
        nodes, estimates = self._evaluate(points)
        return Draws(
            points, nodes, Weights(estimates + ln_prior[points] - np.log(proposal[points]))
        )

    def _evaluate(self, points: IntArray) -> tuple[IntArray, FloatArray]:
        """Noise at each point, and ln of an unbiased estimate of the marginalised ratio there."""
        array, source = self.array, (self._learned or self.array).ln_likelihoods
        broad = BROAD_LEARNED_DRAWS if self._learned else BROAD_DRAWS
        nodes, ln_update, members = draw_noise(array, points, self._rng, source, broad)
        estimates = -ln_update - array.ln_noise_evidence
        label, common = (
            f"Weighting draws for {self.label}",
            [*map(array.background.variances, points)],
        )
        if self._bridge:  # its draws share one stream of random numbers, so they go in turn
            for draw, variances in enumerate(progress(common, label)):
                ln_likelihood, nodes[draw] = self._bridge.cross(
                    variances, nodes[draw], members[[draw]], self._rng
                )
                estimates[draw] += ln_likelihood
        else:
            draws = list(zip(common, map(array.red_variances, nodes), strict=True))
            parts = [draws[i : i + DRAWS_IN_PART] for i in range(0, len(draws), DRAWS_IN_PART)]
            work = partial(_ln_ratios, self._solver, array.pulsars)
            estimates += np.concatenate(spread(work, parts, label))
        self.points = np.append(self.points, points)
        self._ln_gains = np.append(self._ln_gains, estimates - self._baseline.ravel()[points])
        self.ln_ratio = self._baseline + self.smoother.ln_mean(self.points, self._ln_gains)
        return nodes, estimates


def _ln_ratios(
    solver: Solver, pulsars: Pulsars, draws: list[tuple[FloatArray, OwnVariances]]
) -> FloatArray:
    return np.array([solver.ln_ratio(pulsars, common, own) for common, own in draws])
