"""Bayes factors between sampled models of one array and one noise model, and against noise only."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ptalike.errors import InputError
from ptalike.inference.mcmc.bennett import BayesFactor, acceptance_ratio
from ptalike.inference.mcmc.diagnostics import R_HAT_RANGE
from ptalike.inference.sampler.conditionals import GivenCommon
from ptalike.inference.sampler.evaluation import TargetLikelihood
from ptalike.inference.sampler.evidence import Evidence, ever_denser
from ptalike.inference.sampler.noise_integral import integrate_noise
from ptalike.inference.sampler.running import Samples
from ptalike.inference.sampler.target import Target
from ptalike.seeds import random_stream

NOISE_ONLY = "noise_only"


def bayes_factors(
    samples: Sequence[Samples], error: float = 0.07, evaluators: Sequence[TargetLikelihood] = ()
) -> dict[tuple[str, str], BayesFactor]:
    """By (model, against), for every ordered pair and for each model against `NOISE_ONLY`.

    Evaluations go on until the `error` in ln B is reached, or the draws run out.
    """
    for other in samples[1:]:
        if _noise_priors(other.target) != _noise_priors(samples[0].target):
            raise InputError(f"{other.label} and {samples[0].label} differ in their pulsars' noise")
    pairs = zip(
        samples, evaluators or [TargetLikelihood(each.target) for each in samples], strict=True
    )
    usable = {s.label: Evidence(s, own, 0.8 * error) for s, own in pairs if s.diagnostics.mixed}
    totals = {
        each.label: usable[each.label].total if each.label in usable else _unmixed(each)
        for each in samples
    }
    noise = _noise_only(next(iter(usable.values())), error / 2) if usable else BayesFactor(0, 0)
    factors = {(label, NOISE_ONLY): total - noise for label, total in totals.items()}
    for first, second in combinations(totals, 2):
        factor = totals[first] - totals[second]
        if {first, second} <= usable.keys() and not factor.error <= error:
            factor = _better(factor, _direct(usable[first], usable[second], error))
        factors[first, second], factors[second, first] = factor, BayesFactor(0, 0) - factor
    return factors


def _noise_priors(target: Target) -> tuple[object, ...]:
    names = target.names[target.n_common :]
    return target.model.array.names, [(name, target.model.priors[name]) for name in names]


def _unmixed(samples: Samples) -> BayesFactor:
    r_hat = samples.diagnostics.r_hat
    return BayesFactor.refused(
        f"the chains of {samples.label} disagree: R-hat is {r_hat.max():.3f} for "
        f"{samples.target.names[r_hat.argmax()]}, above {R_HAT_RANGE[1]}"
    )


def _noise_only(evidence: Evidence, error: float) -> BayesFactor:
    target = evidence.samples.target
    nothing = np.zeros((len(target.data), target.width))
    rng = random_stream(evidence.samples.seed, "evidence", NOISE_ONLY)
    return integrate_noise(
        evidence.evaluator, GivenCommon(target, nothing, nothing), evidence.training, error, rng
    ).total


def _direct(first: Evidence, second: Evidence, error: float) -> BayesFactor | None:
    """Both likelihoods on both chains. It needs the same parameters, as between correlations."""
    labels = first.samples.label, second.samples.label
    one, other = first.samples.target, second.samples.target
    if (one.names, one.model.priors) != (other.names, other.model.priors):
        return None
    for draws in zip(ever_denser(first.scores), ever_denser(second.scores), strict=False):
        left, right = (
            first.evaluator.exact(scores) - second.evaluator.exact(scores) for scores in draws
        )
        factor = acceptance_ratio(left, right, "the posteriors of {} and {}".format(*labels))
        if not factor.error > error:
            break
    return factor


def _better(first: BayesFactor, second: BayesFactor | None) -> BayesFactor:
    if second is None or second.refusal:
        return first
    return first if first.error <= second.error else second
