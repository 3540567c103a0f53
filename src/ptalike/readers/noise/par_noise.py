"""A par file's noise lines, used for the terms that no dictionary gives.

A pulsar that has been read keeps in `par_file.noise` only what was used. So if it is converted and
read again, those terms can be taken out first, and a dictionary still wins over them.
"""

from dataclasses import replace

import numpy as np

from ptalike.constants import BoolArray
from ptalike.data.noise import CHROMATIC_NOISE, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import ALL_TOAS, Selection
from ptalike.readers.noise.layers import PROCESS_SIZES, Draft, Entry, NoiseLayers, given_terms

# Either EQUAD in a dictionary replaces both in a par file.
TERM_OF = {"efac": "EFAC", "t2equad": "EQUAD", "tnequad": "EQUAD", "ecorr": "ECORR"}


def without_par_noise(pulsar: Pulsar) -> PulsarNoise:
    noise, par = pulsar.noise, pulsar.par_file.noise
    white = dict(noise.white)
    for backend in white.keys() & par.white.keys():
        own = given_terms(white[backend]).items() - given_terms(par.white[backend]).items()
        white[backend] = WhiteNoise(**dict(own))
    return replace(
        noise,
        white=white,
        processes=tuple(term for term in noise.processes if term not in par.processes),
        selected_white=tuple(t for t in noise.selected_white if t not in par.selected_white),
    )


def add_par_noise(layers: NoiseLayers) -> PulsarNoise:
    """Fill in what the dictionaries left out, and return what was filled in."""
    par = layers.pulsar.par_file.noise
    by_backend = [SelectedWhiteNoise(b, Selection(backends=(b,)), n) for b, n in par.white.items()]
    lines = [*by_backend, *par.selected_white]
    white, selected = _white_noise(layers, lines) if lines else ({}, [])
    for backend, terms in white.items():
        layers.white[backend] |= {name: Entry(value) for name, value in terms.items()}
    for term in selected:
        layers.add_record(term)
    for process in par.processes:
        # EPTA's dictionaries spell chromatic noise with its index.
        spellings = (process.name, "cn_") if process.name == CHROMATIC_NOISE else (process.name,)
        given = [draft for name, draft in layers.drafts.items() if name.startswith(spellings)]
        if process.name in layers.declined:
            continue
        if any(draft.entries.keys() & PROCESS_SIZES.keys() for draft in given):
            if process.subharmonics:
                layers.notes.append(
                    f"a dictionary replaces its par file's {process.name}, and with it the "
                    "frequencies below 1/span; to keep those, give subharmonics in processes"
                )
            continue
        draft = Draft.of(process)
        if process.name in layers.drafts:
            draft.entries |= layers.drafts[process.name].entries
        layers.drafts[process.name] = draft
    by_name = {backend: WhiteNoise(**terms) for backend, terms in white.items()}
    return PulsarNoise(by_name, par.processes, tuple(selected))


def used_part(offered: PulsarNoise, noise: PulsarNoise, notes: list[str]) -> PulsarNoise:
    """What is left of the par file's terms in the finished model. The user is told of it."""
    processes = tuple(term for term in offered.processes if term in noise.processes)
    selected = tuple(term for term in offered.selected_white if term in noise.selected_white)
    whites = [*offered.white.values(), *(term.noise for term in selected)]
    names = sorted({TERM_OF[name] for white in whites for name in given_terms(white)})
    if names := names + [process.name for process in processes]:
        notes.append(
            f"its par file's noise lines give {', '.join(names)}, which no dictionary does; "
            "ignore_par_noise leaves them out"
        )
    return PulsarNoise(offered.white, processes, selected)


def _white_noise(
    layers: NoiseLayers, lines: list[SelectedWhiteNoise]
) -> tuple[dict[str, dict[str, float]], list[SelectedWhiteNoise]]:
    """The lines that come down to whole backends, by backend, and the rest."""
    pulsar = layers.pulsar
    rows = {backend: pulsar.backends == backend for backend in layers.backends}
    given = _given(layers, rows)
    white: dict[str, dict[str, float]] = {}
    selected = []
    for line in lines:
        chosen, terms = line.selection.mask(pulsar), given_terms(line.noise)
        reached = [backend for backend in rows if chosen[rows[backend]].any()]
        for name, value in terms.items():
            free = tuple(backend for backend in reached if (backend, TERM_OF[name]) not in given)
            # One ECORR on two backends joins their epochs, which an ECORR on each would not.
            is_by_backend = all(
                chosen[rows[backend]].all() and name not in white.get(backend, ())
                for backend in free
            ) and (name != "ecorr" or len(free) < 2)
            if is_by_backend:
                for backend in free:
                    white.setdefault(backend, {})[name] = value
                continue
            whole = len(free) == len(reached)
            selection = line.selection if whole else replace(line.selection, backends=free)
            label = line.name if len(terms) == 1 else f"{line.name}_{name}"
            selected.append(SelectedWhiteNoise(label, selection, WhiteNoise(**{name: value})))
    return white, selected


def _given(layers: NoiseLayers, rows: dict[str, BoolArray]) -> set[tuple[str, str]]:
    """Each backend with each of EFAC, EQUAD and ECORR that some of its TOAs have already."""
    given = {(backend, TERM_OF[name]) for backend, terms in layers.white.items() for name in terms}
    for draft in layers.drafts.values():
        if terms := draft.entries.keys() & TERM_OF.keys():
            chosen = draft.values.get("selection", ALL_TOAS).mask(layers.pulsar)
            reached = [backend for backend in rows if np.any(chosen & rows[backend])]
            given |= {(backend, TERM_OF[name]) for backend in reached for name in terms}
    return given
