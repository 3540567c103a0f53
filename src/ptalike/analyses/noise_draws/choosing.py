"""Bayes factors for a pulsar's terms of noise, and the model that they choose."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.models import noise_model
from ptalike.analyses.noise_draws.variants import WHITE_KINDS, Variant, candidate_terms
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.data.noise import RED_NOISE
from ptalike.data.selection import ALL_TOAS
from ptalike.inference.mcmc.bennett import BayesFactor
from ptalike.inference.noise_sampler.evidence import ln_evidence
from ptalike.inference.noise_sampler.running import NoiseSamples
from ptalike.inference.noise_sampler.target import NoiseTarget
from ptalike.labels import labelled
from ptalike.seeds import random_stream

# The error that each model's ln evidence aims for.
ERROR = 0.1
# Samples a variant. The label picks its random numbers.
Sampler = Callable[[Variant, str], NoiseSamples]


@dataclass(frozen=True, eq=False)
class Fitted:
    """There are no `samples` of a model with nothing free."""

    variant: Variant
    samples: NoiseSamples | None
    evidence: BayesFactor


@dataclass(frozen=True)
class Trial:
    """`factor` is for the term against its absence, or for a count against the one that it had."""

    term: str
    change: str
    factor: BayesFactor
    is_adopted: bool


class Comparison:
    """Tries one change after another. With `choose_model`, each that wins is kept for the next."""

    def __init__(
        self, variant: Variant, settings: NoiseSampling, seed: int, sample: Sampler
    ) -> None:
        self._settings, self._seed, self._sample = settings, seed, sample
        self.trials: list[Trial] = []
        self.current = self._fit(variant, "")

    def run(self, harmonics: int) -> None:
        settings, given = self._settings, self.current.variant
        noise, white = given.pulsar.noise, noise_model(given, settings)[0].pulsars[0].white
        for term in candidate_terms(given.pulsar, settings.candidates, harmonics):
            self._try(self.current.variant.plus(term), term.name, "add")
        names = [term.name for term in (*noise.processes, *noise.kernels, *noise.delays)]
        names += [kind for kind in WHITE_KINDS if any(n.endswith(kind) for n in white.free_names)]
        for name in names:
            self._try(self.current.variant.minus(name), name, "remove")
        for process in self.current.variant.pulsar.noise.processes:
            for count in settings.try_harmonics if process.selection == ALL_TOAS else ():
                if count != process.harmonics:
                    changed = self.current.variant.with_harmonics(process.name, count)
                    self._try(changed, process.name, f"{count} harmonics")

    def variables(self) -> dict[str, xr.Variable]:
        trials, refused = self.trials, {"missing_means": "refused; the warnings say why"}
        meaning = (
            "ln Bayes factor for the term against its absence, or for the count against the last"
        )
        factors = np.reshape(
            [(each.factor.ln_value, each.factor.error) for each in trials], (-1, 2)
        )
        return {
            "trial_term": labelled("trial", np.array([t.term for t in trials], str), "term"),
            "trial_change": labelled("trial", np.array([t.change for t in trials], str), "change"),
            "ln_bayes_factor": labelled("trial", factors[:, 0], meaning, **refused),
            "ln_bayes_factor_error": labelled("trial", factors[:, 1], "its error", **refused),
            "adopted": labelled(
                "trial", np.array([t.is_adopted for t in trials], bool), "the change was kept"
            ),
        }

    def notes(self) -> list[str]:
        name = self.current.variant.pulsar.name
        return [
            f"{name}: no Bayes factor for {each.term} ({each.change}): {each.factor.refusal}"
            for each in self.trials
            if each.factor.refusal
        ]

    def _try(self, variant: Variant, term: str, change: str) -> None:
        other, threshold = self._fit(variant, f", {change} {term}"), self._settings.ln_threshold
        if change == "remove":
            factor = self.current.evidence - other.evidence
            # An array's background needs red noise to stand in for it, so that always stays.
            wins = factor.ln_value < threshold and term != RED_NOISE
        else:
            factor = other.evidence - self.current.evidence
            wins = factor.ln_value > threshold
        is_adopted = wins and self._settings.choose_model and other.samples is not None
        self.trials.append(Trial(term, change, factor, is_adopted))
        if is_adopted:
            self.current = other

    def _fit(self, variant: Variant, label: str) -> Fitted:
        target = NoiseTarget(noise_model(variant, self._settings)[0])
        if not target.names:
            return Fitted(variant, None, BayesFactor(target.ln_likelihood(np.empty(0)), 0.0))
        samples = self._sample(variant, label)
        rng = random_stream(self._seed, "noise_evidence", variant.pulsar.name, label)
        return Fitted(variant, samples, ln_evidence(samples, ERROR, rng))
