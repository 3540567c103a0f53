"""The stages of a search with pulsar terms: prepare, sample some bands, and join them all."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np
import xarray as xr

from ptalike.analyses.wave.binary_result import binary_result
from ptalike.config.wave import WaveSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.waves.earth_term.injection import with_injection
from ptalike.inference.waves.pulsar_terms.band import Band
from ptalike.inference.waves.pulsar_terms.posterior import BinaryPosterior
from ptalike.inference.waves.pulsar_terms.search import BinarySearch
from ptalike.labels import labelled
from ptalike.progress import progress
from ptalike.readers.distances import checked_distance, read_distances
from ptalike.readers.names import identity
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

INNER_DIMS = {"sky_limits": "limit_sky", "draws": "draw parameter", "background": "grid_point"}


def search_of(task: Task, settings: WaveSettings) -> BinarySearch:
    return task.once(_search, settings)


def _search(task: Task, settings: WaveSettings) -> BinarySearch:
    array, bases, seed = task.array, task.bases, task.seed
    distances, notes = distance_priors(array, settings)
    array = replace(array, notes=(*array.notes, *notes))
    if settings.inject:
        array = with_injection(array, bases, settings.inject, seed, distances)
    return BinarySearch(array, bases, settings, distances, seed)


def distance_priors(array: PulsarArray, settings: WaveSettings) -> tuple[FloatArray, list[str]]:
    """Each pulsar's distance and error in kpc: the table's, its own, or the default. And notes."""
    notes: list[str] = []
    table = read_distances(settings.distances, notes) if settings.distances else {}
    default = checked_distance(*settings.default_distance_kpc, "default_distance_kpc")
    distances, unknown, n_listed = [], [], 0
    for pulsar in array:
        names = map(identity, (pulsar.name, *pulsar.aliases))
        listed = next((table[name] for name in names if name in table), None)
        distance = listed or pulsar.distance_kpc
        n_listed += listed is not None
        unknown += [] if distance else [pulsar.name]
        distances.append(checked_distance(*(distance or default), f"pulsar {pulsar.name}"))
    if table and not n_listed:
        raise InputError(
            f"{settings.distances}: it names none of the array's pulsars, such as {array.names[0]}"
        )
    named = "any pulsar" if len(unknown) == len(array) else ", ".join(unknown)
    note = f"no distance is known for {named}; the default is {default[0]:g} ± {default[1]:g} kpc"
    return np.array(distances), [*notes, note] if unknown else notes


def sample_bands(task: Task, settings: WaveSettings, piece: Piece) -> xr.Dataset:
    """Every field of each Band, over `model` and `band`."""
    search, bands = search_of(task, settings), piece.indices
    sampled = [
        [search.sample(label, band, band) for band in progress(bands, f"{label}, frequencies")]
        for label in progress(settings.models, "Models")
    ]
    variables = {
        name: labelled(
            f"model band {INNER_DIMS.get(name, '')}",
            np.array([[getattr(band, name) for band in own] for own in sampled]),
            name.replace("_", " "),
            missing_means="too few draws",
        )
        for name in (field.name for field in fields(Band))
    }
    return xr.Dataset(variables, {"band": labelled("band", np.array(bands), "index of the band")})


def join_bands(task: Task, settings: WaveSettings, bands: Mapping[Piece, xr.Dataset]) -> xr.Dataset:
    search, posteriors = search_of(task, settings), {}
    sampled = xr.concat([*bands.values()], "band").sortby("band")
    for row, label in enumerate(search.settings.models):
        columns = [sampled[field.name].values[row] for field in fields(Band)]
        posterior = BinaryPosterior(
            search.edges, [Band(*own) for own in zip(*columns, strict=True)]
        )
        if (first := posterior.straddled()) is not None:
            posterior = replace(posterior, joined=(first, search.sample(label, first, first + 1)))
        posteriors[label] = posterior
    return binary_result(search, sampled, posteriors)
