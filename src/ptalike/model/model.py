"""The model: white noise and signals, each fixed or free. It is simulated from and fitted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Literal, TypeVar

from ptalike.config.bases import BasisSettings
from ptalike.data.noise import RED_NOISE, PowerLawNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.model.bases import require_resolvable
from ptalike.model.correlation import Correlation, make_correlation
from ptalike.model.delays import (
    DelayFunction,
    DelaySignal,
    common_delay_signal,
    delay_signal,
    summed_delays,
)
from ptalike.model.ephemeris import ephemeris_process
from ptalike.model.kernels import kernel_process
from ptalike.model.parameters import LIMITS, Parameters, limits_of
from ptalike.model.priors import Setting, Uniform, is_free, is_periodic
from ptalike.model.signals import CommonProcess, Process, Signal, common_process, own_process
from ptalike.model.spectrum import SpectrumLike
from ptalike.model.white_noise import WhiteSignal, white_signal

# Which of a pulsar's own processes are free. `red` gives every pulsar red noise, and so does `all`
# unless the pulsar's noise says that it has none.
Freedom = Literal["none", "red", "all"]
S = TypeVar("S", bound=Signal)
# A widened prior reaches this share of the default's range beyond the pulsar's own value.
WIDENING = 0.2
WHITE_ENDINGS = ("efac", "equad", "ecorr")


@dataclass(frozen=True, eq=False)
class PulsarModel:
    """A pulsar's own signals.

    `widened` has the default priors that were widened to hold the pulsar's own values.
    """

    pulsar: Pulsar
    processes: tuple[Process, ...]
    white: WhiteSignal
    delays: tuple[DelaySignal, ...] = ()
    widened: Mapping[str, Uniform] = field(default_factory=dict)

    @cached_property
    def free(self) -> tuple[Process, ...]:
        return tuple(process for process in self.processes if process.free_names)

    @cached_property
    def fixed(self) -> tuple[Process, ...]:
        return tuple(process for process in self.processes if not process.free_names)

    @cached_property
    def free_delays(self) -> tuple[DelaySignal, ...]:
        return tuple(delay for delay in self.delays if delay.free_names)

    @cached_property
    def cleaned(self) -> Pulsar:
        """The pulsar with its fixed delays taken from its residuals."""
        fixed = [delay for delay in self.delays if not delay.free_names]
        if not fixed:
            return self.pulsar
        return replace(self.pulsar, residuals=self.pulsar.residuals - summed_delays(fixed, {}))


@dataclass(frozen=True, eq=False)
class Model:
    array: PulsarArray
    bases: BasisSettings
    common: tuple[CommonProcess, ...]
    pulsars: tuple[PulsarModel, ...]

    @property
    def processes(self) -> list[Process]:
        return [*self.common, *(process for own in self.pulsars for process in own.processes)]

    @property
    def signals(self) -> list[Signal]:
        correlations = [each.correlation for each in self.common if each.correlation.parameters]
        return [
            *self.processes,
            *correlations,
            *(delay for own in self.pulsars for delay in own.delays),
            *(own.white for own in self.pulsars),
        ]

    @cached_property
    def shared_by_delays(self) -> frozenset[str]:
        """The free parameters of common delays that are the same for every pulsar."""
        delays = (delay for own in self.pulsars for delay in own.delays)
        return frozenset(name for delay in delays for name in delay.shared & delay.free_names)

    @cached_property
    def priors(self) -> dict[str, Setting]:
        """The prior of each free parameter of the signals; None where it has none."""
        return {n: s for p in self.signals for n, s in p.parameters.items() if is_free(s)}

    @cached_property
    def parameters(self) -> Parameters:
        """All that are free, with the limits that keep the arithmetic finite."""
        users = {process for process in self.processes if process.spectrum.source}
        named = [
            (name, limits_of(name, {} if signal in users else LIMITS))
            for signal in self.signals
            for name in signal.free_names - self.shared_by_delays
        ]
        named += [(name, limits_of(name, LIMITS)) for name in self.shared_by_delays]
        return Parameters(named)

    def with_common(self, name: str, spectrum: SpectrumLike, correlation: Correlation) -> "Model":
        """With one more common process, such as a clock error beside the background."""
        array = self.array
        added = common_process(correlation, self.bases, array.span, array.start, spectrum, name)
        return replace(self, common=(*self.common, added))

    def with_common_delay(self, name: str, delay: DelayFunction) -> "Model":
        """With a delay in every pulsar, such as a binary's. Its parameters start with `name`."""
        if any(signal.name == name for signal in self.signals):
            raise InputError(f"signals: the model already has a signal named {name}")
        start = self.array.start
        pulsars = [
            replace(own, delays=(*own.delays, common_delay_signal(own.pulsar, name, delay, start)))
            for own in self.pulsars
        ]
        return replace(self, pulsars=tuple(pulsars))

    def with_priors(self, settings: Mapping[str, Setting]) -> "Model":
        """Keys are names, in which * stands for anything; later ones win. A number fixes."""
        used = set()

        def changed(process: S) -> S:
            parameters = dict(process.parameters)
            for pattern, setting in settings.items():
                if isinstance(setting, Uniform) and setting.low == setting.high:
                    setting = setting.low
                for name in filter(lambda name: matches(name, pattern), process.parameters):
                    if isinstance(process, WhiteSignal) and isinstance(setting, float | int):
                        Parameters([(name, limits_of(name, LIMITS))]).vector([setting])
                    parameters[name] = setting
                    used.add(pattern)
            return replace(process, parameters=parameters)

        common = tuple(replace(changed(p), correlation=changed(p.correlation)) for p in self.common)
        pulsars = tuple(
            replace(
                p,
                processes=(*map(changed, p.processes),),
                delays=(*map(changed, p.delays),),
                white=changed(p.white),
            )
            for p in self.pulsars
        )
        if unused := [pattern for pattern in settings if pattern not in used]:
            known = ", ".join(list(self.priors)[:8])
            raise InputError(f"the prior for {unused[0]} names no parameter; some are {known}")
        return replace(self, common=common, pulsars=pulsars)


def matches(name: str, pattern: str) -> bool:
    """`gw_log10_rho` also names each of `gw_log10_rho_0`, `gw_log10_rho_1`, …

    White noise answers only to a pattern that ends as its names do, and not to `J1713*`.
    """
    if name.endswith(WHITE_ENDINGS) and not pattern.endswith(WHITE_ENDINGS):
        return False
    return fnmatchcase(name, pattern) or fnmatchcase(re.sub(r"_\d+$", "", name), pattern)


def pulsar_model(
    pulsar: Pulsar,
    bases: BasisSettings,
    array_span: float,
    free: Freedom = "none",
    free_white: bool = False,
    origin: float | None = None,
    free_delays: bool = False,
) -> PulsarModel:
    """The noise that the pulsar carries. A count of harmonics holds even where it is freed."""
    entries = pulsar.noise.processes
    red, count = red_noise_of(pulsar), pulsar.noise.red_harmonics
    if free == "red" or (free == "all" and (red or count != 0)):
        entries = (red or PowerLawNoise(0.0, 0.0, harmonics=count), *without_red_noise(pulsar))
    origin = float(pulsar.toas.min()) if origin is None else origin
    processes = tuple(
        own_process(pulsar, noise, bases, array_span, origin, _is_freed(noise, free))
        for noise in entries
    )
    processes += tuple(kernel_process(pulsar, each, free == "all") for each in pulsar.noise.kernels)
    delays = tuple(delay_signal(pulsar, delay, free_delays) for delay in pulsar.noise.delays)
    return PulsarModel(pulsar, processes, white_signal(pulsar, free_white), delays)


def _is_freed(noise: PowerLawNoise, free: Freedom) -> bool:
    return free == "all" or (free == "red" and _is_red(noise))


def _is_red(noise: PowerLawNoise) -> bool:
    return noise.name == RED_NOISE and not noise.chromatic_index


def red_noise_of(pulsar: Pulsar) -> PowerLawNoise | None:
    return next(filter(_is_red, pulsar.noise.processes), None)


def without_red_noise(pulsar: Pulsar) -> tuple[PowerLawNoise, ...]:
    """All its other processes, achromatic ones too."""
    return tuple(noise for noise in pulsar.noise.processes if not _is_red(noise))


def other_achromatic(pulsar: Pulsar) -> list[str]:
    """The names of the processes that stay fixed when red noise is freed, and can mimic it."""
    processes = *without_red_noise(pulsar), *pulsar.noise.kernels
    return [each.name for each in processes if getattr(each, "chromatic_index", None) == 0]


def _holding(own: PulsarModel, given: PulsarModel) -> PulsarModel:
    """With each default prior widened if it leaves out the value that is `given`."""
    values = {n: v for s in (*given.processes, *given.delays) for n, v in s.parameters.items()}
    widened = {}

    def changed(signal: S) -> S:
        wider = {
            name: found
            for name, prior in signal.parameters.items()
            if (found := _wider(name, prior, values.get(name)))
        }
        widened.update(wider)
        return replace(signal, parameters={**signal.parameters, **wider})

    processes, delays = tuple(map(changed, own.processes)), tuple(map(changed, own.delays))
    return replace(own, processes=processes, delays=delays, widened=widened)


def _wider(name: str, prior: Setting, value: Setting) -> Uniform | None:
    if not isinstance(prior, Uniform) or not isinstance(value, float | int) or is_periodic(name):
        return None
    width, (lowest, highest) = prior.high - prior.low, limits_of(name, LIMITS)
    if value > prior.high:
        return Uniform(prior.low, min(value + WIDENING * width, highest))
    # An amplitude far below its prior, such as −99, only says that the process is absent.
    if value < prior.low and not (
        re.search("_log10_(A|sigma)", name) and value < prior.low - width
    ):
        return Uniform(max(value - WIDENING * width, lowest), prior.high)
    return None


def build_model(
    array: PulsarArray,
    bases: BasisSettings,
    correlation: Correlation | None = None,
    spectrum: SpectrumLike = "power_law",
    free: Freedom = "none",
    free_white: bool = False,
    free_delays: bool = False,
) -> Model:
    """The default model: one background, by default Hellings-Downs, and each pulsar's noise."""
    require_resolvable(array, bases)
    start, span = array.start, array.span
    correlation = correlation or make_correlation("hd", array.positions)
    # Free noise counts time as the background does, so that equal frequencies share columns.
    origin = None if free == "none" else start
    pulsars = [pulsar_model(p, bases, span, free, free_white, origin, free_delays) for p in array]
    if free == "all":
        pulsars = [_holding(own, pulsar_model(own.pulsar, bases, span)) for own in pulsars]
    common = [common_process(correlation, bases, span, start, spectrum)]
    if bases.ephemeris_errors:
        common.append(ephemeris_process(bases.ephemeris_errors, array.positions))
    return Model(array, bases, tuple(common), tuple(pulsars))
