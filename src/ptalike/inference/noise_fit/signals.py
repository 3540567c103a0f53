"""The most likely values of all of a pulsar's processes and delays, with its white noise given."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import chdtri

from ptalike.config.bases import BasisSettings
from ptalike.config.marginalise import RedNoiseRanges
from ptalike.constants import FloatArray
from ptalike.data.noise import RED_NOISE
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.model.model import Model, pulsar_model
from ptalike.model.priors import Uniform
from ptalike.model.signals import Process, Signal
from ptalike.solvers.density import ModelDensity

Values = dict[str, float]
# ln L is flat where a process is quiet, so a coarse scan of each comes before the climb.
SCAN_AMPLITUDES, SCAN_GAMMAS = 10, 2
# The climb stops when no parameter's slope, per tenth of its range, is above this.
LEAST_SLOPE = 0.02
MOST_STEPS = 200
SILENT_LOG10_AMPLITUDE = -100.0
FALSE_ALARM_RATE = 0.01


class Verdict(NamedTuple):
    """What ln L loses when a term goes and the others are fitted again."""

    gain: float
    n_parameters: int

    @property
    def is_wanted(self) -> bool:
        """By Wilks's theorem, which is only rough for an amplitude that may be zero."""
        return bool(2 * self.gain > chdtri(self.n_parameters, FALSE_ALARM_RATE))


class SignalFit:
    """The pulsar must carry red noise. Its own values are the start."""

    def __init__(
        self, pulsar: Pulsar, span: float, bases: BasisSettings, red: RedNoiseRanges
    ) -> None:
        given, own = (
            pulsar_model(pulsar, bases, span),
            pulsar_model(pulsar, bases, span, "all", free_delays=True),
        )
        model = Model(PulsarArray((pulsar,)), bases, (), (own,))
        self._density, self._signals = ModelDensity(model), (*own.processes, *own.delays)
        ranges = {n: (p.low, p.high) for n, p in model.priors.items() if isinstance(p, Uniform)}
        self.start: Values = {
            name: value
            for signal in (*given.processes, *given.delays)
            for name, value in signal.parameters.items()
            if name in ranges and isinstance(value, float | int)
        }
        self._ranges = {
            name: (min(low, self.start[name]), max(high, self.start[name]))
            for name, (low, high) in ranges.items()
        }
        self._ranges[f"{pulsar.name}_{RED_NOISE}_log10_A"] = red.red_log10_amplitude
        self._ranges[f"{pulsar.name}_{RED_NOISE}_gamma"] = red.red_gamma

    def scanned(self, values: Values) -> Values:
        for signal in self._signals:
            if isinstance(signal, Process):
                values = max([values, *self._scan(signal, values)], key=self._density.value)
        return values

    def climb(self, values: Values, held: frozenset[str] = frozenset()) -> tuple[Values, float]:
        """The nearest peak, and its ln L."""
        names = [n for n, (low, high) in self._ranges.items() if low < high and n not in held]
        if not names:
            return values, self._density.value(values)
        low, high = np.transpose([self._ranges[name] for name in names])
        unit = (high - low) / 10

        def at(steps: FloatArray) -> Values:
            return values | dict(zip(names, (low + unit * steps).tolist(), strict=True))

        def loss(steps: FloatArray) -> tuple[float, FloatArray]:
            ln_likelihood, slopes = self._density.value_and_gradient(at(steps))
            return -ln_likelihood, -unit * [slopes[name] for name in names]

        best = optimize.minimize(
            loss,
            ([values[name] for name in names] - low) / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 10)] * len(names),
            options={"gtol": LEAST_SLOPE, "maxiter": MOST_STEPS},
        )
        return at(best.x), -float(best.fun)

    def verdicts(self, values: Values) -> dict[str, Verdict]:
        peak = self._density.value(values)
        return {
            signal.name: Verdict(
                max(peak - self.climb(_silenced(signal, values), signal.free_names)[1], 0.0),
                len(signal.free_names),
            )
            for signal in self._signals
        }

    def _scan(self, process: Process, values: Values) -> Iterator[Values]:
        size, *indices = process.parameters  # a kernel has no spectral index
        sizes = np.linspace(*self._ranges[size], SCAN_AMPLITUDES)
        gammas = [np.linspace(*self._ranges[name], SCAN_GAMMAS + 2)[1:-1] for name in indices]
        for point in product(sizes, *gammas):
            yield values | dict(zip(process.parameters, map(float, point), strict=True))


def _silenced(signal: Signal, values: Values) -> Values:
    """A signal's first parameter is its size: a logarithm, but for a density or a DM jump."""
    size = next(iter(signal.parameters))
    return values | {size: SILENT_LOG10_AMPLITUDE if "_log10_" in size else 0.0}
