"""Run one pulsar's chains until every parameter has the effective size that is asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

import numpy as np
from scipy import special

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.chain import MarkovChain, Step
from ptalike.inference.mcmc.diagnostics import Diagnostics, diagnose
from ptalike.inference.mcmc.driver import Schedule, Verdict, run_until_converged
from ptalike.inference.noise_sampler.collapsed_step import CollapsedStep
from ptalike.inference.noise_sampler.outliers import OutlierStep
from ptalike.inference.noise_sampler.process_step import DelayStep, ProcessStep
from ptalike.inference.noise_sampler.target import NoiseState, NoiseTarget
from ptalike.inference.noise_sampler.white_step import WhiteStep
from ptalike.model.delays import delay_signal
from ptalike.model.priors import Uniform
from ptalike.seeds import random_stream

WARM_UP = 150
ADAPT_AFTER = (40, 80, 150, 300, 600, 1200, 2500)
FEWEST_DRAWS = 100
GROWTH = (0.1, 0.5)


@dataclass(frozen=True, eq=False)
class NoiseSamples:
    """`scores` has shape (chains, draws, parameters)."""

    target: NoiseTarget
    scores: FloatArray
    diagnostics: Diagnostics

    def thinned(self, count: int) -> FloatArray:
        """At most this many scores, spread evenly over all chains."""
        flat = np.concatenate(self.scores)
        count = min(count, len(flat))
        return flat[np.arange(count) * len(flat) // count]


class NoiseChains:
    """Chains whose draws depend on the seed and the `label` alone.

    `known` is the `history` of an earlier run of these very chains, which they replay. Chains with
    `outliers` sample the mixture model, and cannot be replayed.
    """

    def __init__(
        self,
        target: NoiseTarget,
        seed: int,
        label: str,
        count: int,
        effective_samples: int,
        known: FloatArray | None = None,
        outliers: bool = False,
    ) -> None:
        self.target, self._label, self._size = target, label, effective_samples
        self._known = np.empty((count, 0, len(target.names))) if known is None else known
        self.outlier_steps = [OutlierStep(target, WARM_UP) for _ in range(count * outliers)]
        streams = [partial(random_stream, seed, "sample_noise", label, i) for i in range(count)]
        self._chains = [_chain(target, *own) for own in zip_longest(streams, self.outlier_steps)]

    def run(self, max_sweeps: int, save: Callable[[], None] | None = None) -> NoiseSamples:
        schedule = Schedule(WARM_UP + FEWEST_DRAWS, max_sweeps, GROWTH)
        run_until_converged(self, schedule, f"Sampling {self._label}", "sweeps", save)
        return NoiseSamples(self.target, self.history[:, WARM_UP:], self._diagnostics)

    @property
    def history(self) -> FloatArray:
        return np.array([chain.history for chain in self._chains], dtype=float)

    @property
    def spent(self) -> int:
        return self._chains[0].sweeps

    @property
    def kept(self) -> int:
        return self.spent - WARM_UP

    def extend(self, until: int) -> Iterator[None]:
        for chain, known in zip(self._chains, self._known[:, :until], strict=True):
            if len(known) > chain.sweeps:
                chain.resume(known, NoiseState(known[-1].copy()))
        while self.spent < until:
            for chain in self._chains:
                chain.advance(1)
            yield

    def judge(self) -> Verdict:
        draws = self.target.scores.values(self.history[:, WARM_UP:])
        self._diagnostics = diagnose(draws, self.target.names, 0, self._size)
        return self._diagnostics.verdict


def _chain(
    target: NoiseTarget, stream: Callable[..., np.random.Generator], outliers: OutlierStep | None
) -> MarkovChain:
    start = NoiseState(_start(target, stream("start")))
    steps: list[Step[NoiseState]] = [CollapsedStep(target), ProcessStep(target)]
    steps += [DelayStep(target), WhiteStep(target)]
    if outliers:
        start.inflation = np.ones(target.own.pulsar.toas.size)
        steps.append(outliers)
    return MarkovChain(steps, start, lambda state: state.scores, stream, ADAPT_AFTER)


def _start(target: NoiseTarget, rng: np.random.Generator) -> FloatArray:
    """A draw of the prior, but with each delay as it was given: a sharp dip is hard to find."""
    scores, pulsar = rng.standard_normal(len(target.names)), target.own.pulsar
    for delay in pulsar.noise.delays:
        for name, value in delay_signal(pulsar, delay, False).parameters.items():
            prior = target.model.priors.get(name)
            if (
                isinstance(prior, Uniform)
                and isinstance(value, float)
                and prior.low < value < prior.high
            ):
                share = (value - prior.low) / (prior.high - prior.low)
                scores[target.places([name])] = special.ndtri(share)
    return scores
