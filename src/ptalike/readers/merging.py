"""One pulsar from its parts in several arrays.

The timing models stand side by side in a block-diagonal design matrix. Each part's noise acts on
its own backends alone, but for the red noise, which is one process over all the TOAs.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from scipy import sparse

from ptalike.constants import FloatArray, IntArray, StrArray
from ptalike.data.flags import LazyFlags
from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.planets import ORBITS
from ptalike.data.pulsar import SUN_FIELDS, Pulsar, distinct
from ptalike.data.wideband import dm_backend
from ptalike.errors import InputError
from ptalike.model.model import red_noise_of
from ptalike.readers.geometry import sun_fields
from ptalike.readers.matching import Part
from ptalike.readers.sky import is_b1950

BY_ROW = ("toas", "residuals", "errors", "radio_frequencies_mhz", "backends")
TERM_KINDS = ("processes", "selected_white", "delays", "kernels")


def merge_parts(parts: Sequence[Part]) -> Pulsar:
    """It takes the first part's name, and the first J2000 position."""
    if len({part.pulsar.wideband for part in parts}) > 1:
        raise InputError(
            f"{', '.join(map(str, parts))}: wideband and narrowband TOAs of one pulsar cannot be "
            "combined; exclude it from one array"
        )
    name = parts[0].pulsar.name
    position = min(parts, key=lambda p: is_b1950(p.pulsar.name, p.pulsar.position)).position
    pulsars, order = _with_own_names(parts), _row_order(parts)
    columns: dict[str, Any] = {
        key: np.concatenate([getattr(pulsar, key) for pulsar in pulsars])[order] for key in BY_ROW
    }
    columns |= {key: values[order] for key, values in _sun(pulsars, position).items()}
    flags = dict.fromkeys(flag for pulsar in pulsars for flag in pulsar.flags)
    sources = [(pulsar.flags, pulsar.toas.size) for pulsar in pulsars]
    names = dict.fromkeys(each for pulsar in pulsars for each in (pulsar.name, *pulsar.aliases))
    noise, note = _merged_noise(parts, pulsars, float(np.ptp(columns["toas"])))
    return Pulsar(
        name=name,
        aliases=tuple(each for each in names if each != name),
        position=position,
        design=sparse.block_diag([sparse.csr_array(p.design) for p in pulsars], "csr")[order],
        flags=LazyFlags(flags, partial(_merged_flag, sources, order)),
        noise=noise,
        notes=(*dict.fromkeys(each for pulsar in pulsars for each in pulsar.notes), note),
        distance_kpc=next(filter(None, (pulsar.distance_kpc for pulsar in pulsars)), None),
        wideband=pulsars[0].wideband,
        **columns,
    )


def _row_order(parts: Sequence[Part]) -> IntArray:
    """All the TOAs come before all the DM measurements."""
    return np.argsort(~np.concatenate([part.pulsar.is_toa for part in parts]), kind="stable")


def _merged_flag(sources: Sequence[tuple[Any, int]], order: IntArray, name: str) -> StrArray:
    each = [flags[name] if name in flags else np.full(size, "") for flags, size in sources]
    return np.concatenate(each)[order]


def _sun(pulsars: Sequence[Pulsar], position: FloatArray) -> dict[str, FloatArray]:
    """If any part knows where the Sun is, the Earth's mean orbit serves the others."""
    loaded = [pulsar.with_sun() for pulsar in pulsars]
    if all(pulsar.sun_distances is None for pulsar in loaded):
        return {}
    known = []
    for pulsar in loaded:
        if pulsar.sun_distances is None:
            earth = ORBITS["earth"].positions(pulsar.toas)
            known.append(sun_fields(0 * earth, earth, np.broadcast_to(position, earth.shape)))
        else:
            known.append(vars(pulsar))
    return {key: np.concatenate([fields[key] for fields in known]) for key in SUN_FIELDS}


def _with_own_names(parts: Sequence[Part]) -> list[Pulsar]:
    """A backend or a term whose name is in several parts gets its array's name in front."""
    backends = Counter(name for part in parts for name in distinct(part.pulsar.backends)[0])
    terms = Counter(name for part in parts for name in {t.name for t in part.pulsar.noise.terms})
    taken = {*backends, *terms}
    return [_renamed(part, backends, terms, taken) for part in parts]


def _renamed(part: Part, backends: Counter[str], terms: Counter[str], taken: set[str]) -> Pulsar:
    """Without its red noise, and with every other term kept to its own TOAs and frequencies."""

    def own_name(name: str, counts: Counter[str]) -> str:
        if counts[name] < 2:
            return name
        while (name := f"{part.label}.{name}".removesuffix(".")) in taken:
            pass  # an array that was itself combined may have used this name
        return name

    pulsar, red = part.pulsar, red_noise_of(part.pulsar)
    of_toas = distinct(pulsar.backends[: pulsar.n_toas])[0].tolist()
    new = {name: own_name(name, backends) for name in of_toas}
    if pulsar.wideband:
        new |= {dm_backend(name): dm_backend(new[name]) for name in of_toas}

    def kept_apart(term: Any) -> Any:
        chosen = of_toas if term.selection.backends is None else term.selection.backends
        selection = replace(term.selection, backends=tuple(new[b] for b in chosen if b in new))
        if isinstance(term, PowerLawNoise) and isinstance(term.span, str):
            is_own = term.span == "pulsar" and pulsar.span > 0
            term = replace(term, span=pulsar.span if is_own else part.array_span)
        return replace(term, name=own_name(term.name, terms), selection=selection)

    changes: dict[str, Any] = {
        kind: tuple(kept_apart(term) for term in getattr(pulsar.noise, kind) if term is not red)
        for kind in TERM_KINDS
    }
    changes["white"] = {new[b]: noise for b, noise in pulsar.noise.white.items() if b in new}
    names, of_row = distinct(pulsar.backends)
    renamed = np.array([new[name] for name in names.tolist()])[of_row]
    return replace(pulsar, backends=renamed, noise=replace(pulsar.noise, **changes))


def _merged_noise(
    parts: Sequence[Part], renamed: Sequence[Pulsar], span: float
) -> tuple[PulsarNoise, str]:
    """Also a note that says whose red noise it is."""
    merged: dict[str, Any] = {
        kind: tuple(term for pulsar in renamed for term in getattr(pulsar.noise, kind))
        for kind in TERM_KINDS
    }
    merged["white"] = {name: own for p in renamed for name, own in p.noise.white.items()}
    note = f"it is in {' and '.join(part.label for part in parts)}; where red noise is fixed, "
    for part in parts:
        if red := red_noise_of(part.pulsar):
            merged["processes"] = (_over_span(red, part.pulsar, span), *merged["processes"])
            return PulsarNoise(**merged), f"{note}it has that of {part.label}"
    counts = [part.pulsar.noise.red_harmonics for part in parts]
    count = next((each for each in counts if each != 0), 0)
    return PulsarNoise(**merged, red_harmonics=count), f"{note}it has none, as in each"


def _over_span(red: PowerLawNoise, pulsar: Pulsar, span: float) -> PowerLawNoise:
    """On a longer span it needs more harmonics to reach the same highest frequency."""
    own = pulsar.span if red.span == "pulsar" else red.span
    if not isinstance(own, float) or not 0 < own < span:
        return red
    harmonics = red.harmonics and ceil(red.harmonics * span / own)
    return replace(red, span="pulsar", harmonics=harmonics)
