"""The evidence of one pulsar's noise model, by Bennett's ratio against a fitted density.

That density is a product of Gaussian mixtures, each over a few parameters that move together.
"""

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.bennett import BayesFactor, acceptance_ratio
from ptalike.inference.mcmc.metropolis import Blocks
from ptalike.inference.mcmc.scores import ln_prior
from ptalike.inference.noise_sampler.running import NoiseSamples
from ptalike.inference.sampler.evidence import ever_denser
from ptalike.progress import progress

# Parameters share a mixture if they are this correlated, as long as it has no more than MOST.
CORRELATED, MOST = 0.25, 6


def ln_evidence(samples: NoiseSamples, error: float, rng: np.random.Generator) -> BayesFactor:
    """To about this `error`, if the draws allow. Each chain's first half shapes the density."""
    target, checks = samples.target, samples.diagnostics
    if not checks.mixed:
        name, r_hat = target.names[checks.r_hat.argmax()], checks.r_hat.max()
        return BayesFactor.refused(f"the chains disagree: R-hat is {r_hat:.3f} for {name}")
    first, second = np.array_split(samples.scores, 2, axis=1)
    training = np.concatenate(first)
    groups = Blocks.by_size(dict(enumerate(_blocks(samples, training))), target.scores)
    for group in groups:
        group.learn(training, rng)
    known: dict[bytes, float] = {}

    def ln_ratios(points: FloatArray) -> FloatArray:
        flat = points.reshape(-1, points.shape[-1])
        for point in progress([p for p in flat if p.tobytes() not in known], "Evidence"):
            known[point.tobytes()] = target.ln_likelihood(point)
        ratios = np.array([known[point.tobytes()] for point in flat]) + ln_prior(flat)
        for group in groups:
            ratios -= group.mixture.ln_density(flat[:, group.places].swapaxes(0, 1)).sum(axis=0)
        return ratios.reshape(points.shape[:-1])

    reference = np.empty((0, len(target.names)))
    for scores in ever_denser(second):
        new = np.empty((scores[..., 0].size - len(reference), len(target.names)))
        for group in groups:
            new[:, group.places] = group.mixture.draw(len(new), rng).swapaxes(0, 1)
        reference = np.vstack([reference, new])
        pair = "the posterior and its fitted density"
        found = acceptance_ratio(ln_ratios(scores), ln_ratios(reference[None]), pair)
        if found.error <= error:
            break
    return found


def _blocks(samples: NoiseSamples, training: FloatArray) -> list[IntArray]:
    """Each term's parameters, and then the most correlated terms joined."""
    target, own = samples.target, samples.target.own
    terms = [target.places_of([signal]) for signal in (*own.processes, *own.delays)]
    terms += map(target.places, np.reshape(list(own.white.parameters), (-1, 4)))
    labels = np.empty(len(target.names), dtype=int)
    for label, places in enumerate(terms):
        labels[places] = label
    strengths = np.abs(np.triu(np.atleast_2d(np.corrcoef(training.T)), 1))
    pairs = np.argwhere(strengths > CORRELATED)
    for first, second in pairs[np.argsort(-strengths[tuple(pairs.T)], kind="stable")]:
        both = np.isin(labels, labels[[first, second]])
        if both.sum() <= MOST:
            labels[both] = labels[first]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
