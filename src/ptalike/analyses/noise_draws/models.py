"""Each pulsar's model as the settings ask for it, and its parameters as the user spells them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ptalike.analyses.noise_draws.variants import Variant, candidate_terms
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.data.named_noise import full_name, white_terms
from ptalike.data.pulsar import Pulsar
from ptalike.data.wideband import SECONDS_PER_DM, backend_of_toas
from ptalike.errors import InputError
from ptalike.inference.noise_sampler.target import NoiseTarget
from ptalike.model.model import Model, matches
from ptalike.model.priors import Normal, Prior, Uniform
from ptalike.model.single_pulsar import holding, single_pulsar_model


class Spelling(NamedTuple):
    """A parameter's name in the user's dictionary, where its value is larger by `shift`."""

    name: str
    shift: float = 0.0


def spellings(pulsar: Pulsar, names: Iterable[str]) -> dict[str, Spelling]:
    """The dictionary's own keys, and else enterprise's."""
    usual = {}
    for term in white_terms(pulsar) if pulsar.wideband else ():
        if (backend := backend_of_toas(term.name)) is not None:
            ours, theirs = full_name(pulsar.name, term.name), full_name(pulsar.name, backend)
            usual[f"{ours}_efac"] = f"{theirs}_dmefac"
            usual[f"{ours}_log10_t2equad"] = f"{theirs}_log10_dmequad"
    keys = {name: pulsar.noise.spellings.get(name) or usual.get(name, name) for name in names}
    return {
        name: Spelling(key, -math.log10(SECONDS_PER_DM) * key.lower().endswith("dmequad"))
        for name, key in keys.items()
    }


def noise_model(variant: Variant, settings: NoiseSampling) -> tuple[Model, set[str]]:
    """Also gives the patterns of priors and of `hold` that name something of this pulsar."""
    pulsar = variant.pulsar
    model, used = single_pulsar_model(pulsar), set()
    white = model.pulsars[0].white
    spelled = spellings(pulsar, (name for signal in model.signals for name in signal.parameters))
    given = {**settings.priors, **settings.normal_priors}
    priors: dict[str, Prior] = {}
    # The most specific comes last, and wins.
    for pattern in sorted(given, key=lambda pattern: (len(pattern.replace("*", "")), pattern)):
        first, second = given[pattern]
        for name, (key, shift) in spelled.items():
            is_absent = name in white.parameters and name not in white.free_names
            if is_absent and pattern not in (name, key):
                continue
            if (is_ours := matches(name, pattern)) or matches(key, pattern):
                moved = 0.0 if is_ours else shift
                is_uniform = pattern in settings.priors
                prior = Uniform(first - moved, second - moved)
                priors[name] = prior if is_uniform else Normal(first - moved, second)
                used.add(pattern)
    exact = {name.replace("[", "[[]"): prior for name, prior in priors.items()}
    model, held = holding(model.with_priors(exact), settings.hold)
    (own,) = model.pulsars
    absent = {name: -math.inf for name in white.parameters if name.endswith(variant.without)}
    white = replace(own.white, parameters={**own.white.parameters, **absent})
    return replace(model, pulsars=(replace(own, white=white),)), used | held


def check_models(pulsars: Iterable[Pulsar], settings: NoiseSampling, harmonics: int) -> None:
    """A pattern need only name something of one pulsar."""
    unused = {*settings.priors, *settings.normal_priors, *settings.hold}
    for pulsar in pulsars:
        variant = Variant(pulsar)
        if not noise_model(variant, settings)[0].priors:
            raise InputError(f"pulsar {pulsar.name}: all is fixed, so there is nothing to sample")
        for term in candidate_terms(pulsar, settings.candidates * settings.compares, harmonics):
            variant = variant.plus(term)
        model, used = noise_model(variant, settings)
        NoiseTarget(model)
        unused -= used
    if unused:
        kind = "hold: " if min(unused) in settings.hold else "the prior for "
        known = [name for signal in model.signals for name in sorted(signal.free_names)[:4]]
        raise InputError(f"{kind}{min(unused)} names no parameter; they include {', '.join(known)}")
