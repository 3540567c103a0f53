"""The analyses as Python functions. Their keywords are the config's keys.

Each takes an array's spectrum keys (`harmonics`, `continuous`, …) beside its own. With `out` it
also writes the result as NetCDF. Each of a result's warnings is issued as a PtalikeWarning.
"""

import importlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import create_model

from ptalike.analyses.search.run import Groups, run_search
from ptalike.analyses.shared.injection_runs import run_detection, run_null, run_study
from ptalike.atomic import require_result_path
from ptalike.config.base import S
from ptalike.config.bases import BasisSettings, inheriting
from ptalike.config.forecast import ForecastSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.config.search_request import SearchRequest
from ptalike.config.simulation import DEFAULT_SEED, Seeded, SimulateSettings
from ptalike.config.study import DEFAULT_NAME, DetectionSettings, NullSettings, StudySettings
from ptalike.config.validity import ValiditySettings
from ptalike.config.wave import WaveSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError, warn_each
from ptalike.inference.noise_fit import fit as noise_fit
from ptalike.labels import notes_of
from ptalike.model.correlation import CorrelationLike
from ptalike.readers.correlation import read_correlations
from ptalike.simulation import time_domain
from ptalike.storage.netcdf import write_dataset
from ptalike.threads import on_one_thread

Out = str | os.PathLike[str] | None
OwnCorrelations = Mapping[str, CorrelationLike | str | os.PathLike[str]] | None


@on_one_thread
def simulate_array(
    *,
    seed: int = DEFAULT_SEED,
    correlations: Mapping[str, CorrelationLike] | None = None,
    **settings: Any,
) -> PulsarArray:
    """An array as the config's `simulate` makes it. Analyses default to its spectrum."""
    own, bases = _parse(SimulateSettings, settings, BasisSettings(continuous=True))
    Seeded.parse({"seed": seed})
    array = time_domain.simulate_array(own, bases, seed, correlations)
    return replace(array, spectrum=bases)


@on_one_thread
def search(
    array: PulsarArray,
    *,
    correlations: OwnCorrelations = None,
    seed: int = DEFAULT_SEED,
    out: Out = None,
    **settings: Any,
) -> xr.Dataset:
    """Search the array's own residuals for a background.

    Each of `correlations` is a matrix, a function of the angle in radians, or a file. The samples
    of a marginalised search are stored only in `out`.
    """
    custom = _own_correlations(array, correlations, settings)
    request, bases = _prepare(SearchRequest, array, settings, seed, out)
    return _finish(*run_search(array, bases, request, seed, custom), out=out)


@on_one_thread
def calibrate(
    array: PulsarArray,
    *,
    correlations: OwnCorrelations = None,
    seed: int = DEFAULT_SEED,
    name: str = DEFAULT_NAME,
    out: Out = None,
    **settings: Any,
) -> xr.Dataset:
    """A study: inject into the array, by default from the prior, and test its credible regions."""
    custom = _own_correlations(array, correlations, settings)
    study, bases = _prepare(StudySettings, array, {"inject": "prior", **settings}, seed, out)
    return _finish(run_study(array, bases, study, seed, name, custom), out=out)


@on_one_thread
def null_distribution(
    array: PulsarArray,
    *,
    seed: int = DEFAULT_SEED,
    name: str = DEFAULT_NAME,
    out: Out = None,
    **settings: Any,
) -> xr.Dataset:
    """The p-values of the array's correlations, conditional on its noise."""
    null, bases = _prepare(NullSettings, array, settings, seed, out)
    return _finish(run_null(array, bases, null, seed, name), out=out)


@on_one_thread
def detection_probability(
    array: PulsarArray,
    *,
    seed: int = DEFAULT_SEED,
    name: str = DEFAULT_NAME,
    out: Out = None,
    **settings: Any,
) -> xr.Dataset:
    """How often the array would detect the correlations of each of `amplitudes`."""
    detection, bases = _prepare(DetectionSettings, array, settings, seed, out)
    return _finish(run_detection(array, bases, detection, seed, name), out=out)


@on_one_thread
def validity_map(
    array: PulsarArray, *, seed: int = DEFAULT_SEED, out: Out = None, **settings: Any
) -> xr.Dataset:
    """The first-order likelihood's error, over amplitude and the number of pulsars."""
    return _run("validity.error_map", ValiditySettings, array, settings, seed, out)


@on_one_thread
def forecast(
    array: PulsarArray, *, seed: int = DEFAULT_SEED, out: Out = None, **settings: Any
) -> xr.Dataset:
    """Bayes factors against observing span."""
    return _run("forecast.spans", ForecastSettings, array, settings, seed, out)


@on_one_thread
def search_wave(
    array: PulsarArray, *, seed: int = DEFAULT_SEED, out: Out = None, **settings: Any
) -> xr.Dataset:
    """Search for a continuous wave's Earth term, with the background marginalised."""
    return _run("wave.result", WaveSettings, array, settings, seed, out)


@on_one_thread
def fit_noise(array: PulsarArray, **settings: Any) -> dict[str, float]:
    """Each pulsar's best-fitting white and red noise, as a noise dictionary for `read_array`."""
    own, bases = _prepare(NoiseFitSettings, array, settings, DEFAULT_SEED, None)
    fit = noise_fit.fit_noise(array, bases, own)
    warn_each(fit.notes)
    return dict(fit.dictionary)


def _parse(
    kind: type[S], values: Mapping[str, Any], default: BasisSettings | None
) -> tuple[S, BasisSettings]:
    both: Any = create_model(kind.__name__, __base__=(kind, BasisSettings))
    parsed = both.parse(inheriting(default, values))
    return parsed.as_a(kind), parsed.as_a(BasisSettings)


def _prepare(
    kind: type[S], array: PulsarArray, values: Mapping[str, Any], seed: int, out: Out
) -> tuple[S, BasisSettings]:
    """Check all that can be checked before the work."""
    _require_array(array)
    Seeded.parse({"seed": seed})
    if out is not None:
        require_result_path(Path(out))
    return _parse(kind, values, array.spectrum)


def _require_array(array: PulsarArray) -> None:
    if not isinstance(array, PulsarArray):
        raise InputError("array: should come from read_array or simulate_array")


def _own_correlations(
    array: PulsarArray, correlations: OwnCorrelations, settings: dict[str, Any]
) -> dict[str, CorrelationLike]:
    """Read those that are files, and enter every name in `settings`."""
    _require_array(array)
    given: dict[str, Any] = dict(correlations or {})
    files = {name: Path(c) for name, c in given.items() if isinstance(c, str | os.PathLike)}
    settings["correlations"] = {name: files.get(name) for name in given}
    return given | read_correlations(files, array.names, array.positions)


def _run(
    module: str, kind: type[S], array: PulsarArray, values: Mapping[str, Any], seed: int, out: Out
) -> xr.Dataset:
    settings, bases = _prepare(kind, array, values, seed, out)
    analysis = importlib.import_module(f"ptalike.analyses.{module}")
    return _finish(analysis.run(array, bases, settings, seed), out=out)


def _finish(result: xr.Dataset, groups: Groups = None, *, out: Out) -> xr.Dataset:
    if out is not None:
        write_dataset(result, Path(out), groups)
    warn_each(notes_of(result))
    return result
