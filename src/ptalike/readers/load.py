"""From files, folders or objects to an array with its noise."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptalike.config.reading import ReadSettings
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError, collecting, raise_together, try_each, warn_each
from ptalike.memory import require_memory
from ptalike.progress import progress
from ptalike.readers.checks.fit import check_fits
from ptalike.readers.choosing import Choice
from ptalike.readers.flags import without_cut_toas
from ptalike.readers.formats.objects import from_object
from ptalike.readers.limits import MAX_PULSARS, MAX_TOAS, PLAUSIBLE_MJD
from ptalike.readers.names import identity
from ptalike.readers.noise.dictionary import apply_noise
from ptalike.readers.noise.files import NoiseInput, load_dictionaries
from ptalike.readers.notes import summarise
from ptalike.readers.sizes import held_bytes
from ptalike.readers.sky import refuse_shared_positions, settle_identity
from ptalike.readers.sources import Source, find_sources
from ptalike.readers.text import naming
from ptalike.readers.timing.resources import require_pint

IMPLAUSIBLE_ERROR_SECONDS = 0.05


def read_array(
    data: Any, noise: NoiseInput | Sequence[NoiseInput] = (), **settings: Any
) -> PulsarArray:
    """Read pulsars and apply noise dictionaries, of which the later win.

    `data` is a file, a folder, a Pulsar, an object with enterprise's pulsar attributes, or a list
    of these. `settings` are the fields of ReadSettings. Each kind of note gives one warning.
    """
    array = read_quietly(data, noise, ReadSettings.parse(settings))
    warn_each(array.notes)
    return array


def read_quietly(
    data: Any, noise: NoiseInput | Sequence[NoiseInput], settings: ReadSettings
) -> PulsarArray:
    return assemble_array(_read_all(data, settings), noise, settings)


def read_pulsar(source: Source, settings: ReadSettings) -> Pulsar:
    """One pulsar as its files give it, before any noise dictionary is applied."""
    # Each reader is imported on demand: h5py, Arrow and above all PINT are slow to load.
    with naming(source.path):
        if source.kind == "hdf5":
            from ptalike.readers.formats.hdf5 import read_hdf5

            pulsar = read_hdf5(source.path, settings.backend_flag)
        elif source.kind == "feather":
            from ptalike.readers.formats.feather import read_feather

            pulsar = read_feather(source.path, settings.backend_flag)
        elif source.kind == "table":
            from ptalike.readers.formats.table import read_table

            pulsar = read_table(source.path, settings)
        else:
            require_pint(source.path)
            from ptalike.readers.timing.convert import read_par_and_tim

            pulsar = read_par_and_tim(source.files[0], source.files[1], settings)
        return _checked(pulsar, settings, source.notes)


def assemble_array(
    pulsars: Iterable[Pulsar], noise: NoiseInput | Sequence[NoiseInput], settings: ReadSettings
) -> PulsarArray:
    """The array, its noise filled in and its notes gathered. No warning is issued."""
    dictionaries = load_dictionaries(noise)  # first, so that a bad one costs no conversion
    named = [settle_identity(pulsar, settings.b1950_positions) for pulsar in pulsars]
    _refuse_repeats(named, [pulsar.name for pulsar in named])
    choice = Choice(named, settings)
    included = [pulsar for pulsar in named if not choice.excludes(pulsar)]
    refuse_shared_positions(included, settings.neighbours)
    # Noise is settled before TOAs are cut, so that every selection has the same noise model.
    # An entry of `processes` may name a pulsar that is excluded.
    noisy, noise_notes = apply_noise(
        named if settings.processes else included, dictionaries, settings
    )
    array = choice.array_of(noisy)
    notes = [*array.notes, *summarise({pulsar.name: pulsar.notes for pulsar in array})]
    notes += noise_notes + check_fits(array.pulsars, array.observed_span)
    return replace(array, notes=tuple(dict.fromkeys(notes)))


def _read_all(data: Any, settings: ReadSettings) -> Iterator[Pulsar]:
    is_single = isinstance(data, str | os.PathLike | Mapping) or not isinstance(data, Iterable)
    items = [data] if is_single else list(data)
    if len(items) > 3 * MAX_PULSARS:
        raise InputError(f"data: more than the limit of {MAX_PULSARS:,} pulsars; give fewer")
    paths = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    objects = [item for item in items if not isinstance(item, str | os.PathLike)]
    sources = find_sources(paths) if paths or not objects else []
    flag = settings.backend_flag
    given = try_each(
        lambda o: o if isinstance(o, Pulsar) else _checked(from_object(o, flag), settings), objects
    )
    read = _read_sources(sources, settings)
    places = [str(source.path) for source in sources] + ["an object"] * len(given)
    _refuse_repeats(read + given, places)
    yield from read + given


def _read_sources(sources: list[Source], settings: ReadSettings) -> list[Pulsar]:
    pulsars: dict[Source, Pulsar] = {}
    problems: list[InputError] = []
    n_toas = n_bytes = 0
    for source in progress([s for s in sources if s.kind != "partim"], "Reading pulsars"):
        with collecting(problems):
            pulsars[source] = read_pulsar(source, settings)
            n_toas += pulsars[source].toas.size
            n_bytes += held_bytes(pulsars[source])
        if n_toas > MAX_TOAS:
            raise InputError(f"{source.path}: the array passes {MAX_TOAS:,} TOAs; give fewer")
        require_memory(n_bytes, f"{source.path}: the array up to here", "give fewer pulsars")
    if timing := [source for source in sources if source.kind == "partim"]:
        from ptalike.readers.conversions import convert_all

        with collecting(problems):
            for source, pulsar in zip(timing, convert_all(timing, settings), strict=True):
                with collecting(problems):
                    pulsars[source] = _checked(pulsar, settings, source.notes)
    raise_together(problems)
    return [pulsars[source] for source in sources]


def _refuse_repeats(pulsars: Sequence[Pulsar], places: Sequence[str]) -> None:
    seen: dict[str, int] = {}
    raise_together(
        [
            f"pulsar {pulsar.name} is given twice: as {places[first]} and as {places[number]}"
            for number, pulsar in enumerate(pulsars)
            for name in (pulsar.name, *pulsar.aliases)
            if (first := seen.setdefault(identity(name), number)) != number
        ]
    )


def _checked(pulsar: Pulsar, settings: ReadSettings, notes: tuple[str, ...] = ()) -> Pulsar:
    """Drop rejected TOAs, catch days and microseconds where seconds belong, and add `notes`."""
    pulsar = pulsar if settings.keep_cut_toas else without_cut_toas(pulsar)
    if PLAUSIBLE_MJD[0] < pulsar.toas.min() < pulsar.toas.max() < PLAUSIBLE_MJD[1]:
        raise InputError(f"pulsar {pulsar.name}: its times look like MJDs, but are read as seconds")
    if (pulsar.radio_frequencies_mhz < 0).any():
        raise InputError(f"pulsar {pulsar.name}: a radio frequency is negative")
    if np.median(pulsar.errors) > IMPLAUSIBLE_ERROR_SECONDS:
        notes += (f"its typical TOA error is over {IMPLAUSIBLE_ERROR_SECONDS} s; check the unit",)
    return replace(pulsar, notes=(*notes, *pulsar.notes)) if notes else pulsar
