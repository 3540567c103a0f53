"""A whole model's ln L and gradient, as functions of its named parameters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ptalike.config.user_code import FunctionLike
from ptalike.constants import FloatArray
from ptalike.memory import require_memory
from ptalike.model.delays import summed_delays
from ptalike.model.model import Model, PulsarModel
from ptalike.model.signals import Process, Values, joined_variances
from ptalike.model.white_noise import white_covariance
from ptalike.progress import progress
from ptalike.solvers.accuracy import require_accuracy
from ptalike.solvers.choice import solver_class
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.gradient import Gradient
from ptalike.solvers.rewhitening import FreeWhitePulsar, WhitenedPulsar
from ptalike.solvers.solver import Solver

# The gradient divides by the variances. This much, in s², changes no digit of ln L.
LEAST_VARIANCE = 1e-150


class ModelDensity:
    """The normalised density of the residuals in seconds, with the timing model projected out.

    `label` and `methods` pick the solver, as in `solver_class`. The correlations are the model's.
    """

    def __init__(
        self,
        model: Model,
        tolerance: float = 0.0,
        label: str = "exact",
        methods: Sequence[FunctionLike] = (),
    ) -> None:
        self._common = model.common
        correlations = [process.correlation for process in model.common]
        frequencies = [process.fourier.frequencies for process in model.common]
        self._solver = solver_class(label, methods)(
            label, correlations, frequencies, model.array.positions, tolerance
        )
        self._correlations_are_free = any(each.free_names for each in correlations)
        _require_room(model, sum(self._solver.widths), self._solver.forms_covariance)
        span = model.array.span
        self._terms = [
            _PulsarTerm(own, model.common, span)
            for own in progress(model.pulsars, "Projecting pulsars")
        ]

    def value(self, values: Values) -> float:
        pulsars = [term.at(values).compressed for term in self._terms]
        common, own = self._variances(values)
        require_accuracy(pulsars, common, own, self._solver.tolerance)
        return _ln_constant(pulsars) + self._solver_at(values).ln_density(pulsars, common, own)

    def value_and_gradient(self, values: Values) -> tuple[float, dict[str, float]]:
        whitened = [term.at(values) for term in self._terms]
        pulsars = [each.compressed for each in whitened]
        common, own = self._variances(values)
        common = np.maximum(common, LEAST_VARIANCE)
        require_accuracy(pulsars, common, own)
        solver = self._solver_at(values)
        solution = solver.with_slopes(pulsars, common, own)
        gradient = Gradient(solution, common, own)
        by_common, by_own = gradient.by_variance(pulsars)
        slopes = _by_parameter(self._common, values, by_common)
        if self._correlations_are_free:
            by_matrix = solver.correlation_slopes(pulsars, common, own)
            for process, each in zip(self._common, by_matrix, strict=True):
                slopes |= process.correlation.gradient(values, each)
        for index, term in enumerate(self._terms):
            slopes |= _by_parameter(term.processes, values, by_own[index])
            if term.free:
                delays = summed_delays(term.delays, values)
                epochs = term.white.epochs.members if term.white else None
                by_delay, by_white = gradient.at_the_toas(
                    index, term.free, whitened[index], delays, epochs
                )
                for delay in term.delays:
                    # A common delay's parameters get a term from every pulsar.
                    for name, slope in delay.gradient(values, by_delay).items():
                        slopes[name] = slopes.get(name, 0.0) + slope
                if term.white and by_white:
                    slopes |= term.white.gradient(values, by_white)
        return _ln_constant(pulsars) + solution.ln_density, slopes

    def _solver_at(self, values: Values) -> Solver:
        if not self._correlations_are_free:
            return self._solver
        fixed = [each.at(values) for each in self._solver.correlations]
        return replace(self._solver, correlations=fixed)

    def _variances(self, values: Values) -> tuple[FloatArray, list[FloatArray]]:
        own = [joined_variances(term.processes, values) for term in self._terms]
        return joined_variances(self._common, values), own


class _PulsarTerm:
    """A compressed pulsar and its free processes. It is redone when its white noise changes."""

    def __init__(self, model: PulsarModel, common: Sequence[Process], span: float) -> None:
        self.processes = [replace(process, weights=None) for process in model.free]
        self.white = model.white if model.white.free_names else None
        self.delays, pulsar = model.free_delays, FreeWhitePulsar(model, common, span)
        self.free = pulsar if self.white or self.delays else None
        start = white_covariance(model.pulsar) if self.white else model.white.fixed_covariance()
        self._last: tuple[list[object], WhitenedPulsar] = [], pulsar.at(start)

    def at(self, values: Values) -> WhitenedPulsar:
        # Read once, so that threads which share the likelihood cannot mix their values.
        last = self._last
        if self.white and self.free and (key := self.white.arguments(values)) != last[0]:
            last = self._last = key, self.free.at(self.white.covariance(values))
        if not self.delays:
            return last[1]
        delays = np.asarray(summed_delays(self.delays, values))
        return replace(last[1], compressed=last[1].compressed.less(delays))


def _ln_constant(pulsars: Sequence[CompressedPulsar]) -> float:
    return float(sum(pulsar.ln_constant for pulsar in pulsars))


def _by_parameter(
    processes: Sequence[Process], values: Values, by_variance: FloatArray
) -> dict[str, float]:
    slopes: dict[str, float] = {}
    for process in processes:
        own, by_variance = np.split(by_variance, [process.fourier.n_columns])
        slopes |= process.gradient(values, own)
    return slopes


def _require_room(model: Model, n_columns: int, correlated: bool) -> None:
    numbers = 10 * len(model.array) * n_columns**2
    if correlated:
        numbers += 2 * sum(min(n_columns, pulsar.toas.size) for pulsar in model.array) ** 2
    for own in filter(lambda own: own.white.free_names or own.free_delays, model.pulsars):
        n_toas, n_timing = own.pulsar.design.shape
        width = max(n_columns, sum(process.fourier.n_columns for process in own.processes))
        numbers += n_toas * min(n_toas, n_timing + width)
    require_memory(8 * numbers, "the likelihood", "use fewer harmonics or pulsars")
