"""The models that the settings ask for, checked before any is sampled."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.config.user_code import function_in_file, load_function
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.model.correlation import CorrelationLike, make_correlation
from ptalike.model.model import Model, build_model, matches
from ptalike.model.priors import Normal, Prior, Uniform
from ptalike.model.single_pulsar import holding

TRIAL_DRAWS = 200


def build_models(
    array: PulsarArray,
    bases: BasisSettings,
    settings: SampleSettings,
    custom: Mapping[str, CorrelationLike] | None,
) -> dict[str, Model]:
    """One for each of `settings.pairs`."""
    beside = settings.common_processes
    spectra = {s: _loaded(s) for s in [*settings.spectra, *(s for s, _ in beside.values())]}
    models = {}
    for pair, (label, spectrum) in settings.pairs.items():
        correlation = make_correlation(label, array.positions, custom)
        model = build_model(
            array, bases, correlation, spectra[spectrum], "all", free_delays=settings.free_delays
        )
        for name, (other, its_label) in beside.items():
            its_correlation = make_correlation(its_label, array.positions, custom)
            model = model.with_common(name, spectra[other], its_correlation)
        models[pair] = model
    models = _with_priors(models, settings)
    for pair, model in models.items():
        if settings.hold:
            models[pair], used = holding(model, settings.hold)
            if unused := set(settings.hold) - used:
                only_red = "; with noise_draws, only red noise is left" * bool(settings.noise_draws)
                raise InputError(f"hold: {min(unused)} names no term or parameter{only_red}")
        _try_out(model)
    return models


def _loaded(spectrum: Any) -> Any:
    place = None if callable(spectrum) else function_in_file(spectrum)
    return load_function(*place) if place else spectrum


def _with_priors(models: dict[str, Model], settings: SampleSettings) -> dict[str, Model]:
    """A prior need only name a parameter of one of the models."""
    priors: dict[str, Prior] = {name: Uniform(*ends) for name, ends in settings.priors.items()}
    priors |= {name: Normal(*shape) for name, shape in settings.normal_priors.items()}
    # The most specific comes last, and wins. So the order of a config's keys means nothing.
    patterns = sorted(priors, key=lambda pattern: (len(pattern.replace("*", "")), pattern))
    changed, unused = {}, set(patterns)
    for pair, model in models.items():
        own = [p for p in patterns if any(matches(name, p) for name in all_settings(model))]
        changed[pair] = model.with_priors({pattern: priors[pattern] for pattern in own})
        unused -= set(own)
    if unused:
        common = [n for m in models.values() for p in m.common for n in list(p.parameters)[:6]]
        noise = [n for p in model.pulsars[0].processes for n in p.parameters]
        raise InputError(
            f"the prior for {min(unused)} names no parameter; "
            f"they include {', '.join(dict.fromkeys([*common, *noise]))}"
        )
    return changed


def all_settings(model: Model) -> dict[str, Any]:
    """Each parameter's prior, or its fixed value."""
    return {name: s for signal in model.signals for name, s in signal.parameters.items()}


def _try_out(model: Model) -> None:
    """A user's function that fails on part of its prior should do so now, not hours later."""
    rng = np.random.default_rng(0)
    for process in [process for process in model.common if process.spectrum.source]:
        if lacking := [name for name, prior in process.parameters.items() if prior is None]:
            raise InputError(
                f"{process.spectrum.source}: there is no prior for {', '.join(lacking)}; give "
                f"`--prior {lacking[0]} LO HI`, or the key `priors`"
            )
        priors = {n: p for n, p in process.parameters.items() if isinstance(p, Prior)}
        for _ in range(TRIAL_DRAWS):
            process.variances({name: prior.draw(rng) for name, prior in priors.items()})
