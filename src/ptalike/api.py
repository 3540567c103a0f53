"""The Python functions. Their keywords, defaults and help texts come from the settings classes."""

import inspect
import os
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ptalike.analyses import analyses
from ptalike.analyses.noise_draws import NOISE_SAMPLING, UNUSED_KEYS
from ptalike.analyses.shared.direct import Cores, call_settings, local_run, run_directly
from ptalike.analyses.shared.support import refuse_ephemeris_errors
from ptalike.atomic import require_result_path
from ptalike.config.array import FITTED_RED_NOISE
from ptalike.config.base import Settings, combined
from ptalike.config.bases import BasisSettings, inheriting
from ptalike.config.keys import Key, keys_of
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.config.reading import ReadSettings
from ptalike.config.selection import SelectionSettings
from ptalike.config.simulation import DEFAULT_SEED, ExtendSettings, Seeded, SimulateSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError, warn_each
from ptalike.readers import load
from ptalike.threads import on_one_thread

F = TypeVar("F", bound=Callable[..., Any])
SIMULATION = combined("SimulateSettings", BasisSettings, SimulateSettings)
EXTENSION = combined("ExtendSettings", BasisSettings, ExtendSettings)
NOISE_FIT = combined("NoiseFitSettings", Cores, BasisSettings, NoiseFitSettings)
ANALYSIS_HELP = """{description}

`array` comes from `read_array` or `simulate_array`, whose frequencies are then the default. The
result is an xarray Dataset; `out` names a NetCDF file that also gets it, with any samples. Each
kind of warning is issued as one PtalikeWarning, and attrs["warnings"] has them all.

>>> array = ptalike.simulate_array(n_pulsars=4, harmonics=5, inject={{"amplitude": 5e-15}})
>>> result = ptalike.{function}(array, {example})
"""


class FittedNoise(dict[str, float]):
    """A noise dictionary from `fit_noise`, which `read_array` knows by its type."""


def _with_keywords(kind: type[Settings]) -> Callable[[F], F]:
    """Show each key of `kind` in the function's signature and in its help."""

    def document(function: Any) -> Any:
        keys, signature = keys_of(kind), inspect.signature(function)
        *own, others = signature.parameters.values()
        for name in [name for name in keys if name not in signature.parameters]:
            default = None if keys[name].inner else keys[name].default
            own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
        function.__signature__ = signature.replace(parameters=[*own, others])
        heading = "Keywords. One with others indented below it takes a dict of those."
        lines = [inspect.cleandoc(function.__doc__), "", heading, "", *_described(keys)]
        function.__doc__, function.keywords = "\n".join(lines), keys
        return function

    return document


def _described(keys: Mapping[str, Key], indent: str = "") -> Iterator[str]:
    for name, key in keys.items():
        default = " (required)" if key.required else "" if key.inner else f" = {key.default!r}"
        yield f"{indent}{name}{default}"
        yield textwrap.indent(textwrap.fill(key.meaning, 88 - len(indent)), f"{indent}    ")
        yield from _described(key.inner, f"{indent}    ")


@_with_keywords(ReadSettings)
def read_array(data: object, noise: Any = (), **settings: Any) -> PulsarArray:
    """Read pulsars and apply noise dictionaries. Each kind of note gives one PtalikeWarning.

    `data` is a file, a folder, a Pulsar, an object with enterprise's pulsar attributes, or a list
    of these. `noise` is a file, a folder, a dictionary or a list of them; the later win.

    >>> array = ptalike.read_array("ng15/hdf5", noise=["white.json", "red.json"])
    """
    array = load.read_array(data, noise, **settings)
    given = noise if isinstance(noise, list | tuple) else [noise]
    fitted = {value for each in given if isinstance(each, FittedNoise) for value in each.values()}
    if any(red.log10_amplitude in fitted for pulsar in array for red in pulsar.noise.processes):
        return replace(array, notes=(*array.notes, FITTED_RED_NOISE))
    return array


@_with_keywords(SelectionSettings)
def combine_arrays(
    arrays: Sequence[PulsarArray] | Mapping[str, PulsarArray], **settings: Any
) -> PulsarArray:
    """One array from several, each read with its own noise. A mapping gives them names.

    A pulsar that they share keeps each array's timing model, white noise and chromatic noise, and
    has the red noise of the first array that gives it any. TOAs that are in two are refused.

    >>> both = ptalike.combine_arrays({"nanograv": nanograv, "epta": epta})
    """
    from ptalike.readers import combining

    given = list(arrays.values() if isinstance(arrays, Mapping) else arrays)
    if not all(isinstance(array, PulsarArray) for array in given):
        raise InputError("arrays: should be a list of arrays from read_array or simulate_array")
    names = map(str, arrays) if isinstance(arrays, Mapping) else combining.numbered(len(given))
    named = dict(zip(names, given, strict=True))
    merged = combining.combine_arrays(named, SelectionSettings.parse(settings))
    warn_each(note for note in merged.notes if not any(note in array.notes for array in given))
    return merged


@_with_keywords(SIMULATION)
@on_one_thread
def simulate_array(
    *, seed: int = DEFAULT_SEED, correlations: Mapping[str, Any] | None = None, **settings: Any
) -> PulsarArray:
    """An array as the config's `simulate` makes it, by default on a continuous spectrum.

    `correlations` gives `inject` further names, each a matrix or a function of angle in radians.

    >>> array = ptalike.simulate_array(n_pulsars=10, years=5, inject={"amplitude": 3e-15})
    """
    from ptalike.simulation import time_domain

    call = SIMULATION.parse(inheriting(BasisSettings(continuous=True), settings))
    seed, bases = Seeded.parse({"seed": seed}).seed, call.as_a(BasisSettings)
    refuse_ephemeris_errors("simulate_array", bases)
    array = time_domain.simulate_array(call.as_a(SimulateSettings), bases, seed, correlations)
    return replace(array, spectrum=bases)


@_with_keywords(EXTENSION)
@on_one_thread
def extend_array(array: PulsarArray, **settings: Any) -> PulsarArray:
    """The array carried into the future, with all of its residuals simulated from its noise.

    >>> future = ptalike.extend_array(array, years=10, new_pulsars=20, inject={"amplitude": 2e-15})
    """
    from ptalike.simulation import future

    call = _parse(EXTENSION, array, settings)
    bases = call.as_a(BasisSettings)
    refuse_ephemeris_errors("extend_array", bases)
    extended = future.extend_array(array, call.as_a(ExtendSettings), bases, DEFAULT_SEED)
    warn_each(note for note in extended.notes if note not in array.notes)
    return replace(extended, spectrum=array.spectrum and bases)


@_with_keywords(NOISE_FIT)
@on_one_thread
def fit_noise(array: PulsarArray, **settings: Any) -> dict[str, float]:
    """Each pulsar's best-fitting white and red noise, as a noise dictionary for `read_array`.

    >>> fitted = ptalike.read_array(list(array), noise=ptalike.fit_noise(array, ecorr=False))
    """
    from ptalike.analyses.shared import noise_fit

    call = _parse(NOISE_FIT, array, settings)
    own = call.as_a(NoiseFitSettings)
    refuse_ephemeris_errors("fit_noise", call.as_a(BasisSettings))
    with local_run(noise_fit.stages(own), call, None) as task_of:
        fit = noise_fit.fit_noise(task_of(array), own)
    warn_each(fit.notes)
    return FittedNoise(fit.dictionary)


@_with_keywords(NOISE_SAMPLING)
@on_one_thread
def sample_noise(array: PulsarArray, *, out: Any = None, **settings: Any) -> dict[str, Any]:
    """The posterior of each pulsar's whole noise, as an xarray Dataset under the pulsar's name.

    `out` names a folder for the draws, which `sample` takes as `noise_draws`. Processes lie on
    harmonics of the pulsar's own span. For frequencies it takes only the keyword `red_harmonics`.

    >>> posteriors = ptalike.sample_noise(array, out="draws", priors={"*_efac": (0.5, 3)})
    """
    from ptalike.analyses.noise_draws.sampling import sample_directly

    given = {key: value for key, value in settings.items() if value is not None}
    if unused := given.keys() & set(UNUSED_KEYS):
        raise InputError(
            f"{min(unused)}: is for an array's model, and sample_noise has no use for it"
        )
    call = _parse(NOISE_SAMPLING, array, given)
    return sample_directly(lambda: array, call, None if out is None else Path(out).expanduser())


@cache
def analysis_function(section: str) -> Callable[..., Any]:
    analysis = analyses()[section]
    kind = call_settings(analysis.settings, analysis.named)
    groups = [name for name, key in keys_of(kind).items() if key.inner or key.default == {}]

    @on_one_thread
    def function(array: PulsarArray, *, out: Any = None, **settings: Any) -> Any:
        # As in the signature, None stands for a group's or a mapping's default.
        settings = {k: v for k, v in settings.items() if v is not None or k not in groups}
        given = dict(settings.get("correlations", {}))
        objects = {name: c for name, c in given.items() if not isinstance(c, str | os.PathLike)}
        if objects:
            settings["correlations"] = given | dict.fromkeys(objects)
        call, path = _parse(kind, array, settings), None if out is None else Path(out)
        if path:
            require_result_path(path)
        return run_directly(analysis, lambda: array, call, path, objects)

    function.__module__ = "ptalike"
    function.__name__ = function.__qualname__ = analysis.function
    function.__doc__ = ANALYSIS_HELP.format_map(vars(analysis))
    return _with_keywords(kind)(function)


def _parse(kind: type[Settings], array: PulsarArray, values: Mapping[str, Any]) -> Settings:
    if not isinstance(array, PulsarArray):
        raise InputError("array: should come from read_array or simulate_array")
    return kind.parse(inheriting(array.spectrum, values))
