"""Deterministic delays as signals: their shapes, parameters and default priors."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import DAY, YEAR, BoolArray, FloatArray
from ptalike.data.delays import (
    AnnualDelay,
    Delay,
    DmJump,
    ExponentialCusp,
    ExponentialDip,
    GaussianBump,
    MeanSolarWind,
)
from ptalike.data.named_noise import full_name, term_names
from ptalike.data.pulsar import Pulsar
from ptalike.data.wideband import SECONDS_PER_DM
from ptalike.discovery import module_names
from ptalike.errors import InputError
from ptalike.model.dispersion import (
    DISPERSION_INDEX,
    selected,
    solar_wind_delays,
    wavelength_ratios,
)
from ptalike.model.parameters import Signal, Values
from ptalike.model.priors import Setting, Uniform
from ptalike.model.spectrum import COMPLEX_STEP

# By field, as in enterprise_extensions. The chromatic index and the sign stay as they are given.
PRIORS = {
    "log10_amplitude": Uniform(-10, -2),
    "log10_tau_days": Uniform(0, 2.5),
    "log10_tau_before_days": Uniform(0, 2.5),
    "log10_tau_after_days": Uniform(0, 2.5),
    "dm_jump": Uniform(-0.01, 0.01),
    "log10_sigma_days": Uniform(0, 3),
    "phase": Uniform(0, 2 * np.pi),
    "density": Uniform(0, 30),
}
# How far from its given value an epoch is looked for, where its publisher's range is not known.
EPOCH_REACH_DAYS = 100.0
RealOrComplex = NDArray[np.inexact]


# Each shape takes the MJDs, a scale for each TOA, and the fields in the order of its record's KEYS.
# The fields are complex when a derivative is taken by a complex step.
def _dip(
    mjd: FloatArray,
    scale: FloatArray,
    size: complex,
    epoch: complex,
    tau: complex,
    index: complex,
    sign: complex,
) -> RealOrComplex:
    after = mjd >= np.real(epoch)
    decay = after * np.exp(-((mjd - epoch) * after) / 10**tau)
    return np.sign(np.real(sign)) * 10**size * decay * scale**index


def _cusp(
    mjd: FloatArray,
    scale: FloatArray,
    size: complex,
    epoch: complex,
    before: complex,
    after: complex,
    index: complex,
    sign: complex,
) -> RealOrComplex:
    tau = np.where(mjd >= np.real(epoch), 10**after, -(10**before))
    return np.sign(np.real(sign)) * 10**size * np.exp((epoch - mjd) / tau) * scale**index


def _bump(
    mjd: FloatArray,
    scale: FloatArray,
    size: complex,
    epoch: complex,
    sigma: complex,
    index: complex,
    sign: complex,
) -> RealOrComplex:
    bell = np.exp(-0.5 * ((mjd - epoch) / 10**sigma) ** 2)
    return np.sign(np.real(sign)) * 10**size * bell * scale**index


def _annual(
    mjd: FloatArray, scale: FloatArray, size: complex, phase: complex, index: complex
) -> RealOrComplex:
    return 10**size * np.sin(2 * np.pi * mjd * DAY / YEAR + phase) * scale**index


def _wind(mjd: FloatArray, scale: FloatArray, density: complex) -> RealOrComplex:
    return density * scale


def _dm_jump(
    in_par_file: float, mjd: FloatArray, scale: FloatArray, jump: complex
) -> RealOrComplex:
    return (in_par_file - jump) * scale


SHAPES: dict[type, Callable[..., RealOrComplex]] = {
    ExponentialDip: _dip,
    ExponentialCusp: _cusp,
    DmJump: _dm_jump,
    GaussianBump: _bump,
    AnnualDelay: _annual,
    MeanSolarWind: _wind,
}


@dataclass(frozen=True, eq=False)
class DelayFunction:
    """A delay common to all pulsars: `function(times, pulsar, *parameters)`, in seconds.

    `times` are the pulsar's TOAs, in seconds since the array's first. `priors` names the
    parameters, in order. Each pulsar has its own copy of those in `per_pulsar`. Gradients are taken
    by complex steps, so the function should accept complex parameters.
    """

    function: Callable[..., FloatArray]
    priors: Mapping[str, Setting]
    per_pulsar: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class DelaySignal(Signal):
    """One pulsar's delay. `shape` takes the parameters, and gives it at the `chosen` TOAs.

    If it `is_common`, every pulsar has such a signal, and the parameters in `shared` are the same.
    """

    shape: Callable[..., RealOrComplex]
    chosen: BoolArray
    is_common: bool = False
    shared: frozenset[str] = frozenset()

    def delays(self, values: Values) -> FloatArray:
        """In seconds, at every TOA."""
        delays = np.zeros(self.chosen.size)
        delays[self.chosen] = self.shape(*self.arguments(values))
        return delays

    def gradient(self, values: Values, by_delay: FloatArray) -> dict[str, float]:
        """The chain rule, from ∂ ln L/∂delays to the free parameters, by complex steps."""
        arguments, slopes = np.array(self.arguments(values), dtype=float), {}
        for name, step in zip(self.parameters, np.eye(arguments.size), strict=True):
            if name in self.free_names:
                moved = self.shape(*(arguments + 1j * COMPLEX_STEP * step))
                if not np.iscomplexobj(moved):
                    raise InputError(
                        f"the delay {self.name} has no gradient: it drops the imaginary parts of "
                        "complex parameters"
                    )
                slopes[name] = float(moved.imag @ by_delay[self.chosen]) / COMPLEX_STEP
        return slopes


def find_delay(function: str) -> DelayFunction:
    """By the name of its file in model/common_delays/."""
    known = module_names("model.common_delays")
    if function not in known:
        raise InputError(
            f"signals: unknown delay {function!r}; choose from {', '.join(known)}. An injection "
            "also takes FILE.py:FUNCTION"
        )
    return importlib.import_module(f"ptalike.model.common_delays.{function}").DELAY


def common_delay_signal(
    pulsar: Pulsar, name: str, delay: DelayFunction, origin: float
) -> DelaySignal:
    """This pulsar's part of a common delay, with default priors. It is zero in measured DMs."""
    names = {
        key: f"{pulsar.name}_{name}_{key}" if key in delay.per_pulsar else f"{name}_{key}"
        for key in delay.priors
    }
    shape = partial(_checked_delays, name, delay, pulsar, origin)
    settings = {names[key]: prior for key, prior in delay.priors.items()}
    shared = frozenset(names[key] for key in names if key not in delay.per_pulsar)
    return DelaySignal(name, settings, shape, pulsar.is_toa, is_common=True, shared=shared)


def _checked_delays(
    name: str, delay: DelayFunction, pulsar: Pulsar, origin: float, *parameters: float
) -> FloatArray:
    with np.errstate(all="ignore"):
        delays = np.asarray(delay.function(pulsar.toas - origin, pulsar, *parameters))
    if delays.shape == pulsar.toas.shape and np.isfinite(delays).all():
        return delays[pulsar.is_toa]
    pairs = zip(delay.priors, np.real(parameters), strict=True)
    where = ", ".join(f"{key} = {value:g}" for key, value in pairs)
    raise InputError(
        f"the delay {name} should give {pulsar.name} one finite number for each of its "
        f"{pulsar.toas.size} TOAs, and does not at {where or 'any call'}"
    )


def delay_signal(pulsar: Pulsar, delay: Delay, free: bool) -> DelaySignal:
    shape = SHAPES[type(delay)]
    if isinstance(delay, DmJump):
        index, scale = 0.0, np.full(pulsar.toas.size, SECONDS_PER_DM)
        shape = partial(shape, delay.in_par_file)
    elif isinstance(delay, MeanSolarWind):
        index, scale = DISPERSION_INDEX, solar_wind_delays(pulsar, delay.name)
    else:
        index = delay.chromatic_index
        scale = wavelength_ratios(pulsar, delay.name, needed=index != 0)
    chosen = selected(pulsar, delay.selection, delay.name, index)
    name, names = full_name(pulsar.name, delay.name), term_names(pulsar.name, delay)
    parameters = {names[field]: _setting(delay, field, free) for field in names}
    at_toas = partial(shape, pulsar.toas[chosen] / DAY, scale[chosen])
    return DelaySignal(name, parameters, at_toas, chosen)


def _setting(delay: Delay, field: str, free: bool) -> Setting:
    value = float(getattr(delay, field))
    if free and field == "epoch_mjd":
        near = value - EPOCH_REACH_DAYS, value + EPOCH_REACH_DAYS
        return Uniform(*(getattr(delay, "epoch_range", None) or near))
    return PRIORS.get(field, value) if free else value


def summed_delays(signals: Sequence[DelaySignal], values: Values) -> FloatArray | float:
    return sum((signal.delays(values) for signal in signals), 0.0)
