"""Noise files that hold each pulsar's whole model, with its spans and selections.

A dictionary of values cannot say these. Such a file has the one key MODELS, under which each pulsar
has the records of data/records.py.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.data.records import noise_from_records
from ptalike.errors import InputError
from ptalike.readers.limits import MAX_HARMONICS

MODELS = "ptalike_noise_models"


def models_in(entries: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """Each pulsar's records, or None for an ordinary dictionary."""
    if MODELS not in entries:
        return None
    if len(entries) > 1 or not isinstance(entries[MODELS], Mapping):
        raise InputError(f"{MODELS} should be the only key, and hold a model for each pulsar")
    return entries[MODELS]


def checked_model(records: Any, pulsar: Pulsar) -> PulsarNoise:
    try:
        if unknown := records.keys() - {field.name for field in fields(PulsarNoise)}:
            raise ValueError(f"unknown key {min(unknown)!r}")
        noise = noise_from_records(records)
        _adapter(int | None).validate_python(noise.red_harmonics, strict=True)
        _adapter(dict[str, str]).validate_python(noise.spellings)
        for term in (*noise.white.values(), *noise.terms, *(t.noise for t in noise.selected_white)):
            _check(term)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{'.'.join(map(str, problem['loc'][:1]))}: {problem['msg']}"
    except KeyError as error:
        cause = f"{error} is missing or unknown"
    except (AttributeError, TypeError, ValueError) as error:
        cause = str(error)
    else:
        foreign = noise.white.keys() - set(distinct(pulsar.backends)[0].tolist())
        names = [term.name for term in noise.terms]
        if not foreign and len(set(names)) == len(names):
            return noise
        cause = f"it has no backend {min(foreign)}" if foreign else "two terms have one name"
    raise InputError(f"the model of {pulsar.name} cannot be used: {cause}")


@cache
def _adapter(kind: Any) -> TypeAdapter:
    return TypeAdapter(kind)


def _check(term: Any) -> None:
    values = asdict(term)
    kind: Any = type(term)
    checked = _adapter(kind).validate_python(values)
    if checked != term or any(isinstance(v, bool) for k, v in values.items() if k != "log_spaced"):
        raise ValueError(f"a value of {values.get('name', 'the white noise')} has the wrong type")
    for key, value in values.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"{key} should be finite")
    if isinstance(term, WhiteNoise) and (term.efac <= 0 or min(values.values()) < 0):
        raise ValueError("an EFAC should be positive, and an EQUAD or ECORR is in seconds")
    if isinstance(term, PowerLawNoise):
        sizes = term.harmonics, term.span, term.scale, term.highest_frequency
        if any(isinstance(size, int | float) and size <= 0 for size in sizes):
            raise ValueError(f"{term.name}: its harmonics, span and scale should be positive")
        if (term.harmonics or 0) > MAX_HARMONICS:
            raise ValueError(f"{term.name} has over {MAX_HARMONICS:,} harmonics")
