"""Integrate over every pulsar's noise, where they are independent: a small integral for each."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.bennett import BayesFactor
from ptalike.inference.mcmc.chain import MarkovChain
from ptalike.inference.mcmc.metropolis import Blocks, each_and_together
from ptalike.inference.mcmc.scores import ln_prior
from ptalike.inference.sampler.conditionals import GivenCommon
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.noise_step import NoiseMoves
from ptalike.inference.sampler.state import ChainState, NoiseConditional
from ptalike.progress import progress

# The sweeps of each stage of a pilot chain, which finds where each pulsar's noise lies.
PILOT = (50, 100, 250)
# Independently scrambled Sobol sequences, whose scatter gives the error.
REPLICATES = 8
POINTS = (128, 128, 256, 512, 1024)
FEWEST_EFFECTIVE = 50


@dataclass(frozen=True, eq=False)
class NoiseIntegral:
    """`total` is the evidence against no free or common process at all.

    A pulsar's scores in `points` (points, scores) have its column of `weights` (points, pulsars).
    """

    given: GivenCommon
    total: BayesFactor
    groups: list[Blocks]
    points: FloatArray
    weights: FloatArray

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Independent draws of all pulsars' noise. The common scores are zero."""
        draws = np.zeros((count, self.points.shape[1]))
        for group in self.groups:
            for owner, places in zip(group.owners, group.places, strict=True):
                picked = rng.choice(len(self.points), count, p=self.weights[:, owner])
                draws[:, places] = self.points[picked[:, None], places]
        return draws


def integrate_noise(
    evaluator: TargetLikelihood,
    given: GivenCommon,
    start: FloatArray,
    error: float,
    rng: np.random.Generator,
) -> NoiseIntegral:
    """By importance sampling, to about this `error` in ln. `start` is draws of all scores."""
    target, pulsars = given.target, np.arange(len(given.target.data))
    blocks = {i: np.concatenate(own) for i, own in enumerate(target.noise_blocks) if own}
    groups = Blocks.by_size(blocks, target.scores)
    if groups:
        history = _pilot(given, start, rng)
        for group in groups:
            group.learn(history, rng)
    engines = [
        [qmc.Sobol(group.places.shape[1] + 1, rng=rng) for _ in range(REPLICATES)]
        for group in groups
    ]
    points = np.empty((REPLICATES, 0, len(target.names)))
    ln_weights = np.empty((REPLICATES, 0, pulsars.size))
    for count in POINTS if groups else (1,):
        new, ln_new = (np.zeros((REPLICATES * count, a.shape[2])) for a in (points, ln_weights))
        for group, own in zip(groups, engines, strict=True):
            cube = np.vstack([engine.random(count) for engine in own])
            drawn = _from_cube(group, cube)
            new[:, group.places] = drawn.swapaxes(0, 1)
            ln_new[:, group.owners] = (ln_prior(drawn) - group.mixture.ln_density(drawn)).T
        ln_new += evaluator.given(given, new)
        points = np.hstack([points, new.reshape(REPLICATES, count, -1)])
        ln_weights = np.hstack([ln_weights, ln_new.reshape(REPLICATES, count, -1)])

        ln_means = special.logsumexp(ln_weights, axis=(0, 1)) - np.log(ln_weights[..., 0].size)
        relative = np.exp(ln_weights - ln_means)
        # Pulsars share the sequences, so their errors may add up: take the larger reckoning.
        each = relative.mean(axis=1)
        variance = max(each.var(axis=0, ddof=1).sum(), each.sum(axis=1).var(ddof=1)) / REPLICATES
        weights = relative.reshape(-1, pulsars.size) / relative.sum(axis=(0, 1))
        effective = 1 / np.square(weights).sum(axis=0)
        if variance < error**2 and effective.min() >= 4 * FEWEST_EFFECTIVE:
            break
    total = BayesFactor(float((ln_means - target.ln_plain).sum()), float(np.sqrt(variance)))
    if groups and effective.min() < FEWEST_EFFECTIVE:
        total = BayesFactor.refused(
            f"the integral over the noise of {target.model.array.names[effective.argmin()]} has "
            f"only {effective.min():.0f} effective points, and {FEWEST_EFFECTIVE} are needed"
        )
    return NoiseIntegral(given, total, groups, points.reshape(len(weights), -1), weights)


def _pilot(given: GivenCommon, start: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The noise may lie far from `start`, as when it must stand in for a loud background."""
    target, scores, history = given.target, start[-1].copy(), start
    steps, untrained = (each_and_together(target.noise_blocks, target.scores) for _ in range(2))
    current = given.ln_likelihoods(scores, np.arange(len(target.data)))
    state = ChainState(scores, given.mean[None], noise=NoiseConditional(given, current))
    for sweeps in progress(PILOT, "Exploring the noise"):
        for blocks in steps:
            blocks.learn(history, rng)
        moves = NoiseMoves(steps + (steps if sweeps == PILOT[-1] else untrained))
        chain = MarkovChain([moves], state, lambda state: state.scores, lambda *_: rng)
        chain.advance(sweeps)
        history = chain.history.astype(float)
    return history


def _from_cube(group: Blocks, cube: FloatArray) -> FloatArray:
    cube = np.broadcast_to(cube.clip(1e-12, 1 - 1e-12), (group.owners.size, *cube.shape))
    return group.mixture.place(cube[:, :, 0], special.ndtri(cube[:, :, 1:]))
