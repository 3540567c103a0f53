"""Importance sampling of one model: where to draw, and what each draw weighs."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.posterior import Posterior
from ptalike.marginal.array import TabledArray
from ptalike.marginal.bridge import Bridge
from ptalike.marginal.correlated import CorrelatedRatio
from ptalike.marginal.smoothing import WeightSmoother
from ptalike.marginal.weights import Weights
from ptalike.progress import progress

# Shares of the draws, by the power to which they raise the estimated likelihood. The flatter ones
# find what the estimate has missed.
PILOT_MIXTURE = {1.0: 0.5, 0.3: 0.35, 0.1: 0.15}
MIXTURE = {1.0: 0.88, 0.3: 0.1, 0.1: 0.02}
PILOT_DRAWS = 100
MOST_PILOTS = 8
# A pilot has settled once it leaves this share of the posterior where it was.
SETTLED_OVERLAP = 0.8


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


@dataclass(eq=False)
class Sampler:
    """Draws (A, γ) from the model's posterior as estimated so far, then the noise from the tables.

    The noise is that of `uncorrelated` at the same point, or that of noise only. Every weight uses
    the proposal that it was drawn from, so a poor estimate costs draws and biases nothing.
    """

    array: TabledArray
    label: str
    ratio: CorrelatedRatio
    from_uncorrelated: bool
    steps: int
    rng: np.random.Generator
    ln_ratio: FloatArray = field(init=False)
    points: IntArray = field(init=False)
    _ln_gains: FloatArray = field(init=False)

    def __post_init__(self) -> None:
        self.smoother = WeightSmoother(self.array.background)
        self._start = self.array.uncorrelated * self.from_uncorrelated
        self._bridge = Bridge(
            self.array, self.ratio.correlation, self.from_uncorrelated, self.steps
        )
        self.points, self._ln_gains = np.empty(0, dtype=int), np.empty(0)

    def pilot(self) -> Draws:
        """Survey the whole grid, then follow the posterior until it stops moving."""
        self._evaluate(self.smoother.survey)
        for _ in range(MOST_PILOTS):
            before = Posterior(self.array.grid, self.ln_ratio).mass
            draws = self.draw(PILOT_DRAWS, PILOT_MIXTURE)
            after = Posterior(self.array.grid, self.ln_ratio).mass
            if np.minimum(before, after).sum() > SETTLED_OVERLAP:
                break
        return draws

    def draw(self, count: int, mixture: dict[float, float] = MIXTURE) -> Draws:
        ln_prior, ln_ratio = np.log(self.array.grid.prior_mass.ravel()), self.ln_ratio.ravel()
        proposal = np.sum(
            [share * special.softmax(ln_prior + p * ln_ratio) for p, share in mixture.items()], 0
        )
        points = self.rng.choice(proposal.size, count, p=proposal / proposal.sum())
        nodes, estimates = self._evaluate(points)
        return Draws(
            points, nodes, Weights(estimates + ln_prior[points] - np.log(proposal[points]))
        )

    def _evaluate(self, points: IntArray) -> tuple[IntArray, FloatArray]:
        """Noise at each point, and ln of an unbiased estimate of the marginalised ratio there."""
        array = self.array
        nodes, ln_update = array.draw_noise(points, self.rng, self.from_uncorrelated)
        estimates = -ln_update - array.ln_noise_evidence
        for draw in progress(range(points.size), f"Weighting draws for {self.label}"):
            variances = array.background.variances(points[draw])
            if self.steps > 1:
                ln_likelihood, nodes[draw] = self._bridge.cross(variances, nodes[draw], self.rng)
            else:
                state = array.state(variances, nodes[draw])
                ln_likelihood = self.ratio(state) + state.ln_noise.sum()
            estimates[draw] += ln_likelihood
        self.points = np.concatenate([self.points, points])
        self._ln_gains = np.concatenate([self._ln_gains, estimates - self._start.ravel()[points]])
        self.ln_ratio = self._start + self.smoother.ln_mean(self.points, self._ln_gains)
        return nodes, estimates
