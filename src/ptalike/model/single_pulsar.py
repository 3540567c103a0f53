"""The model of one pulsar alone, with all of its noise free, and holding parts of a model fixed."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from fnmatch import fnmatchcase
from typing import TypeVar

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.data.named_noise import full_name, white_values
from ptalike.data.noise import RED_NOISE, PowerLawNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.model.model import Model, build_model, pulsar_model, red_noise_of
from ptalike.model.parameters import Signal
from ptalike.model.white_noise import (
    EFAC_PRIOR,
    LOG10_PRIOR,
    WhiteSignal,
    find_epochs,
    white_signal,
)

S = TypeVar("S", bound=Signal)
# The log10 A of red noise that has no given value.
ABSENT = -100.0


def with_own_frequencies(pulsar: Pulsar, red_harmonics: int, array_span: float) -> Pulsar:
    """With a span in seconds and a count for each process, so that no array can change them.

    The span is the pulsar's own, unless the process asks for another.
    """

    def settled(process: PowerLawNoise) -> PowerLawNoise:
        span = process.span or "pulsar"
        if isinstance(span, str):
            span = array_span if span == "array" else pulsar.span
        return replace(process, span=span, harmonics=process.harmonics or red_harmonics)

    if pulsar.span <= 0:
        raise InputError(f"pulsar {pulsar.name}: its TOAs are all at one moment")
    noise = with_red_noise(pulsar).noise
    return replace(pulsar, noise=replace(noise, processes=tuple(map(settled, noise.processes))))


def with_red_noise(pulsar: Pulsar) -> Pulsar:
    """With a record for the red noise that freeing its noise would give it, at a zero amplitude."""
    noise = pulsar.noise
    if red_noise_of(pulsar) or noise.red_harmonics == 0:
        return pulsar
    red = PowerLawNoise(ABSENT, 0.0, RED_NOISE, harmonics=noise.red_harmonics)
    processes = (red, *noise.processes)
    return replace(pulsar, noise=replace(noise, processes=processes, red_harmonics=None))


def single_pulsar_model(pulsar: Pulsar) -> Model:
    """It has no common process, and every process, delay and white-noise term is free."""
    model = build_model(PulsarArray((pulsar,)), BasisSettings(), free="all", free_delays=True)
    return replace(
        model, common=(), pulsars=(replace(model.pulsars[0], white=_free_white(pulsar)),)
    )


def _free_white(pulsar: Pulsar) -> WhiteSignal:
    """The terms that the pulsar has. A backend with none gets an EFAC, an EQUAD and an ECORR.

    It gets no term of a kind that selections already give all of its TOAs.
    """
    white = white_signal(pulsar)
    parameters, covered = dict(white.parameters), np.zeros((3, pulsar.toas.size), dtype=bool)
    for index in reversed(range(len(white.terms))):
        term, rows = white.terms[index], white.rows[index]
        efac, t2equad, tnequad, ecorr = white_values(full_name(pulsar.name, term.name), term.noise)
        has = np.not_equal(astuple(term.noise), astuple(WhiteNoise()))
        if index >= white.n_backends:
            covered[:, rows] |= np.array([has[0], has[1] | has[2], has[3]])[:, None]
        else:
            lacks = covered[:, rows].sum(axis=1) < rows.size
            has[0] |= lacks[0]
            if term.name not in pulsar.noise.white:
                has[[1, 3]] = lacks[1:]
        has[3] &= bool(find_epochs(pulsar.toas[rows[rows < pulsar.n_toas]]))
        for name in np.array([efac, t2equad, tnequad, ecorr])[has].tolist():
            parameters[name] = EFAC_PRIOR if name == efac else LOG10_PRIOR
    return replace(white, parameters=parameters)


def holding(model: Model, patterns: Sequence[str]) -> tuple[Model, set[str]]:
    """Hold what the patterns name at the pulsars' own values. Also gives the patterns used.

    A pattern names a whole term or single parameters. Red noise that has no values is left out.
    """
    used, pulsars = set(), []
    for own in model.pulsars:
        given = pulsar_model(own.pulsar, model.bases, model.array.span)
        signals = *given.processes, *given.delays, given.white
        values = {name: value for signal in signals for name, value in signal.parameters.items()}

        def held(signal: S, values: dict = values) -> S:
            parameters = dict(signal.parameters)
            for name in signal.parameters:
                found = {p for p in patterns if fnmatchcase(signal.name, p) or fnmatchcase(name, p)}
                used.update(found)
                if found:
                    parameters[name] = values.get(name, ABSENT if name.endswith("_A") else 0.0)
            return replace(signal, parameters=parameters)

        processes, delays = tuple(map(held, own.processes)), tuple(map(held, own.delays))
        pulsars.append(replace(own, processes=processes, delays=delays, white=held(own.white)))
    return replace(model, pulsars=tuple(pulsars)), used
