"""The model that an injection describes, which need not be the one that is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.injection import POWER_LAW, CommonSignal, DelaySettings, Distribution, Injection
from ptalike.constants import FloatArray
from ptalike.data.noise import RED_NOISE, PowerLawNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.model.correlation import ORF, Correlation, CorrelationLike, make_correlation
from ptalike.model.delays import DelayFunction, find_delay
from ptalike.model.model import Model, build_model, red_noise_of
from ptalike.model.parameters import LIMITS, limits_of
from ptalike.model.priors import Prior, Setting, is_free
from ptalike.model.signals import (
    BACKGROUND,
    CommonProcess,
    common_process,
    power_law_values,
)
from ptalike.model.spectrum import Spectrum, find_spectrum
from ptalike.model.user_delay import user_delay
from ptalike.simulation.binaries import Population, read_population
from ptalike.simulation.draws import Draw, as_prior, draw_parameters
from ptalike.simulation.faults import Faults

WHITE_SCALE = "white_scale"
POWER_LAW_KEYS = ("log10_A", "gamma")
Custom = Mapping[str, CorrelationLike] | None


class Truth:
    """`model` leaves free the parameters that `draw` gives each realisation.

    A fit can lend it `noise`, a model whose pulsars replace the array's own noise, and a
    `background`. Their free parameters are then for the caller to draw.
    """

    def __init__(
        self,
        array: PulsarArray,
        bases: BasisSettings,
        injection: Injection,
        custom: Custom = None,
        noise: Model | None = None,
        background: CommonProcess | None = None,
    ) -> None:
        bases, sky = injection.bases(bases), (array.span, array.positions, custom, array.start)
        common = common_signals(injection, bases, *sky, background)
        self.model, self.drawn = _with_drawn_noise(array, bases, injection.noise, noise)
        self.model = replace(self.model, bases=bases, common=common)
        self.drawn = drawn_parameters(common) | self.drawn
        for name, signal in injection.signals.items():
            delay, drawn = _injected_delay(name, signal, array.names)
            self.model, self.drawn = self.model.with_common_delay(name, delay), self.drawn | drawn
        self.binaries = Population(injection.binaries, array) if injection.binaries else None
        has_faults = injection.outliers or injection.glitches
        self.faults = Faults(array, injection.outliers, injection.glitches) if has_faults else None
        self.band_widening = injection.band_widening

    def draw(self, rng: np.random.Generator, amplitude: float, gamma: float) -> Draw:
        return draw_parameters(self.drawn, rng, amplitude, gamma)


def drawn_parameters(common: Sequence[CommonProcess]) -> dict[str, Prior]:
    signals = [*common, *(process.correlation for process in common)]
    settings = {name: setting for each in signals for name, setting in each.parameters.items()}
    return {name: setting for name, setting in settings.items() if isinstance(setting, Prior)}


def common_signals(
    injection: Injection,
    bases: BasisSettings,
    span: float,
    positions: FloatArray,
    custom: Custom = None,
    origin: float = 0.0,
    background: CommonProcess | None = None,
) -> tuple[CommonProcess, ...]:
    """The background, whose A and γ each `Draw` gives, and then the signals under `plus`.

    A fit's `background` replaces the injection's spectrum. Each `Draw` gives all its parameters.
    """
    processes = []
    for index, signal in enumerate((injection, *injection.plus)):
        name = f"plus{index}" if index else BACKGROUND
        correlation = make_correlation(signal.correlation, positions, custom)
        process = common_process(correlation, bases, span, origin, _spectrum_of(signal), name)
        given: dict[str, Setting] = {
            key: as_prior(each) for key, each in _of_spectrum(signal).items()
        }
        if _has_amplitude(process.spectrum):
            fixed = power_law_values(signal.amplitude or 0.0, signal.gamma).values()
            given |= dict(zip(POWER_LAW_KEYS, fixed if index else (None, None), strict=True))
        keys = [key.removeprefix(f"{name}_") for key in process.parameters]
        # In a free spectrum, log10_rho stands for each of log10_rho_0, … that is not given.
        sources = [key if key in given else key.rpartition("_")[0] for key in keys]
        if missing := [key for key, own in zip(keys, sources, strict=True) if own not in given]:
            raise InputError(f"inject.parameters: {signal.spectrum} needs {missing[0]}")
        if unused := given.keys() - {*sources, *process.spectrum.priors}:
            raise InputError(f"inject.parameters: {min(unused)} is beyond the harmonics")
        parameters = dict(zip(process.parameters, map(given.get, sources), strict=True))
        processes.append(
            replace(process, parameters=parameters, correlation=_given_correlation(process, signal))
        )
    if background:
        processes[0] = _with_spectrum_of(processes[0], background)
    return tuple(processes)


def _with_spectrum_of(process: CommonProcess, fitted: CommonProcess) -> CommonProcess:
    is_alike = np.array_equal(process.fourier.frequencies, fitted.fourier.frequencies)
    if fitted.spectrum.per_frequency and not is_alike:
        raise InputError(
            "inject: a free spectrum's prior has no power beyond the fit's harmonics; to inject on "
            "other frequencies, give an amplitude"
        )
    parameters = {name: None if is_free(own) else own for name, own in fitted.parameters.items()}
    return replace(process, spectrum=fitted.spectrum, parameters=parameters)


def check_injection(injection: Injection) -> None:
    """All that can be checked with no array."""
    for signal in (injection, *injection.plus):
        _spectrum_of(signal)
    for name, delay in injection.signals.items():
        _injected_delay(name, delay, ())
    if injection.binaries:
        read_population(injection.binaries)


def _injected_delay(
    name: str, signal: DelaySettings, pulsars: Sequence[str]
) -> tuple[DelayFunction, dict[str, Prior]]:
    """A common delay with its given parameters free, and their distributions by full name."""
    if isinstance(function := signal.function or name, str):
        delay, limits = find_delay(function), LIMITS
        if signal.per_pulsar:
            raise InputError(f"inject.signals.{name}.per_pulsar: is for a function of your own")
    else:
        delay, limits = user_delay(function, signal.per_pulsar, signal.parameters), {}
    drawn: dict[str, Prior] = {}
    where = f"inject.signals.{name}.parameters"
    _require_given(where, "the delay", delay.priors, signal.parameters)
    for key in sorted(signal.parameters):
        given, (lowest, highest) = signal.parameters[key], limits_of(key, limits)
        if min(given.ends) < lowest or max(given.ends) > highest:
            raise InputError(f"{where}.{key}: should lie within {lowest:g} and {highest:g}")
        owners = [f"{each}_{name}" for each in pulsars] if key in delay.per_pulsar else [name]
        drawn |= {f"{owner}_{key}": as_prior(given) for owner in owners}
    return replace(delay, priors={**delay.priors, **dict.fromkeys(signal.parameters)}), drawn


def _given_correlation(process: CommonProcess, signal: CommonSignal) -> Correlation:
    """The process's correlation, with the distributions that the signal gives its parameters."""
    correlation, prefix = process.correlation, f"{process.name}_"
    given = {key: each for key, each in signal.parameters.items() if key.startswith(f"{ORF}_")}
    defaults = {name.removeprefix(prefix): each for name, each in correlation.parameters.items()}
    _require_given("inject.parameters", f"the correlation {correlation.label}", defaults, given)
    drawn = {prefix + key: as_prior(each) for key, each in given.items()}
    return replace(correlation, parameters={**correlation.parameters, **drawn})


def _require_given(
    where: str, owner: str, defaults: Mapping[str, Setting], given: Mapping[str, Distribution]
) -> None:
    """Every parameter that is not fixed by default needs a value or a distribution."""
    if unknown := sorted(given.keys() - defaults.keys()):
        raise InputError(
            f"{where}: {owner} takes {', '.join(defaults) or 'none'}, and was given {unknown[0]}"
        )
    if missing := [key for key in defaults if is_free(defaults[key]) and key not in given]:
        raise InputError(f"{where}: {owner} needs {', '.join(missing)}")


def _of_spectrum(signal: CommonSignal) -> dict[str, Distribution]:
    return {key: each for key, each in signal.parameters.items() if not key.startswith(f"{ORF}_")}


def _spectrum_of(signal: CommonSignal) -> Spectrum:
    spectrum = find_spectrum(signal.spectrum)
    has_amplitude = _has_amplitude(spectrum)
    is_given = signal.amplitude is not None or getattr(signal, "prior", False)
    if is_given != has_amplitude and signal.spectrum != POWER_LAW:
        cause = (
            "needs an amplitude" if has_amplitude else "takes parameters, not amplitude or prior"
        )
        raise InputError(f"inject: the spectrum {signal.spectrum} {cause}")
    own = [key for key in spectrum.priors if not (has_amplitude and key in POWER_LAW_KEYS)]
    given = [
        key.rstrip("_0123456789") if spectrum.per_frequency else key for key in _of_spectrum(signal)
    ]
    if set(given) != set(own):
        raise InputError(
            f"inject.parameters: {signal.spectrum} takes {', '.join(own) or 'none'}, and was "
            f"given {', '.join(_of_spectrum(signal)) or 'none'}"
        )
    return spectrum


def _has_amplitude(spectrum: Spectrum) -> bool:
    return set(POWER_LAW_KEYS) <= spectrum.priors.keys()


def _with_drawn_noise(
    array: PulsarArray, bases: BasisSettings, noise: Mapping[str, Distribution], model: Model | None
) -> tuple[Model, dict[str, Prior]]:
    """The pulsars' own noise, or that of `model`, with the distributions that `noise` gives."""
    used = set()

    def prior_of(pulsar: Pulsar, key: str) -> Prior | None:
        """A key that names the pulsar wins over one for all, and a longer over a shorter."""
        full = f"{pulsar.name}_{key}"
        matches = [each for each in noise if each == key or fnmatchcase(full, each)]
        used.update(matches)
        return as_prior(noise[max(matches, key=len)]) if matches else None

    def with_red_noise(pulsar: Pulsar) -> Pulsar:
        named = [prior_of(pulsar, f"{RED_NOISE}_{key}") for key in POWER_LAW_KEYS]
        if red_noise_of(pulsar) or not any(named):
            return pulsar
        if not all(named):
            raise InputError(
                f"inject.noise: {pulsar.name} has no red noise of its own, so give both "
                f"{RED_NOISE}_log10_A and {RED_NOISE}_gamma"
            )
        processes = (PowerLawNoise(0.0, 0.0), *pulsar.noise.processes)
        return replace(pulsar, noise=replace(pulsar.noise, processes=processes))

    model = model or build_model(replace(array, pulsars=tuple(map(with_red_noise, array))), bases)
    drawn: dict[str, Prior] = {}
    pulsars = []
    for own in model.pulsars:
        prefix = f"{own.pulsar.name}_"
        names = [prefix + WHITE_SCALE, *(name for p in own.processes for name in p.parameters)]
        found = {n: prior for n in names if (prior := prior_of(own.pulsar, n.removeprefix(prefix)))}
        processes = [
            replace(p, parameters={n: found.get(n, fixed) for n, fixed in p.parameters.items()})
            for p in own.processes
        ]
        pulsars.append(replace(own, processes=tuple(processes)))
        drawn |= found
    if unused := noise.keys() - used:
        raise InputError(
            f"inject.noise: {min(unused)} names no parameter of the array's noise; the last "
            f"pulsar has {', '.join(name.removeprefix(prefix) for name in names)}"
        )
    return replace(model, pulsars=tuple(pulsars)), drawn
