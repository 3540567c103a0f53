"""A pulsar's noise as named values, in enterprise's spelling, and the way back.

The Model's parameters, a noise fit's result and a written dictionary all take their names here.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ptalike.data.delays import Delay
from ptalike.data.kernels import Kernel
from ptalike.data.noise import PowerLawNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.data.selection import Selection

Term = PowerLawNoise | Delay | Kernel
T = TypeVar("T", bound=Term)


def full_name(*parts: str) -> str:
    """Such as a pulsar, a backend and a key. An unnamed backend leaves no trace."""
    return "_".join(filter(None, parts))


def term_names(pulsar_name: str, term: Term) -> dict[str, str]:
    """The full name of each field that is a parameter, by field."""
    return {field: full_name(pulsar_name, term.name, key) for field, key in term.KEYS.items()}


def term_values(pulsar_name: str, term: Term) -> dict[str, float]:
    given = {name: getattr(term, field) for field, name in term_names(pulsar_name, term).items()}
    return {name: float(value) for name, value in given.items() if value is not None}


def white_values(owner: str, noise: WhiteNoise) -> dict[str, float]:
    """All four terms, after the full name of their `owner`. One that is absent has log10 of −∞."""
    values = {full_name(owner, "efac"): float(noise.efac)}
    for field in WhiteNoise.IN_SECONDS:
        seconds = getattr(noise, field)
        values[full_name(owner, f"log10_{field}")] = math.log10(seconds) if seconds else -math.inf
    return values


def white_terms(pulsar: Pulsar) -> list[SelectedWhiteNoise]:
    """Each backend's white noise, then each selection's, under names that all differ."""
    white = pulsar.noise.white
    terms = {
        name: SelectedWhiteNoise(name, Selection(backends=(name,)), white.get(name, WhiteNoise()))
        for name in distinct(pulsar.backends)[0].tolist()
    }
    for term in pulsar.noise.selected_white:
        while term.name in terms:  # a Pulsar made in Python may repeat a name
            term = replace(term, name=f"{term.name}'")
        terms[term.name] = term
    return list(terms.values())


def with_values(pulsar: Pulsar, values: Mapping[str, float]) -> Pulsar:
    """The pulsar with these values in its noise. Names that are not of its noise are ignored."""

    def changed(term: T) -> T:
        names = term_names(pulsar.name, term)
        given: dict[str, Any] = {field: values[n] for field, n in names.items() if n in values}
        return replace(term, **given)

    def changed_white(term: SelectedWhiteNoise) -> SelectedWhiteNoise:
        names = white_values(full_name(pulsar.name, term.name), term.noise)
        given = {
            field: values[name] if field == "efac" else 10.0 ** values[name]
            for field, name in zip(("efac", *WhiteNoise.IN_SECONDS), names, strict=True)
            if name in values
        }
        return replace(term, noise=replace(term.noise, **given))

    noise, whites = pulsar.noise, list(map(changed_white, white_terms(pulsar)))
    n_backends = len(whites) - len(noise.selected_white)
    by_backend = {
        term.name: term.noise
        for term in whites[:n_backends]
        if term.name in noise.white or term.noise != WhiteNoise()
    }
    noise = replace(
        noise,
        white={**noise.white, **by_backend},
        processes=tuple(map(changed, noise.processes)),
        selected_white=tuple(whites[n_backends:]),
        delays=tuple(map(changed, noise.delays)),
        kernels=tuple(map(changed, noise.kernels)),
    )
    return replace(pulsar, noise=noise)
