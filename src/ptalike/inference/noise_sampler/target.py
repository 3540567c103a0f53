"""One pulsar's posterior, laid out for sampling, and the state that its steps pass on."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.scores import Scores
from ptalike.model.model import Model
from ptalike.model.parameters import Signal
from ptalike.model.signals import Process
from ptalike.solvers.elimination import Factorisation, Quadratic
from ptalike.solvers.epoch_noise import WhiteFactor
from ptalike.solvers.products import NoiseProducts, sharing_columns


@dataclass(eq=False)
class NoiseState:
    """`scores` has every free parameter as a normal score, and in a model with outliers
    `inflation` multiplies each TOA's variance. Only these two outlast a sweep.

    Within a sweep, `white` is the white noise at them, `factorisation` is the coefficients', and
    `uncorrelated` is what a draw of all signals and ECORRs leaves of the residuals.
    """

    scores: FloatArray
    inflation: FloatArray | None = None
    white: WhiteFactor | None = None
    factorisation: Factorisation | None = None
    uncorrelated: FloatArray | None = None


class NoiseTarget:
    """`model` has one pulsar and no common process. `names` are its free parameters."""

    def __init__(self, model: Model) -> None:
        self.model, (self.own,) = model, model.pulsars
        self.names = tuple(model.priors)
        self.scores = Scores.of(model, self.names)
        self._places = {name: place for place, name in enumerate(self.names)}

    @cached_property
    def products(self) -> NoiseProducts:
        """Processes that depend alike on radio frequency may trade power, and are neighbours."""
        groups = sharing_columns(self.own.processes)
        return NoiseProducts(self.own, sorted(groups, key=lambda own: self._colour(own[0])))

    def places(self, names: Iterable[str]) -> IntArray:
        """Of those that are free."""
        return np.array([self._places[name] for name in names if name in self._places], dtype=int)

    def places_of(self, signals: Iterable[Signal]) -> IntArray:
        return self.places(name for signal in signals for name in signal.parameters)

    def named(self, scores: FloatArray) -> dict[str, float]:
        return dict(zip(self.names, self.scores.values(scores).tolist(), strict=True))

    def quadratic(
        self, values: dict[str, float], inflation: FloatArray | None
    ) -> tuple[WhiteFactor, Quadratic]:
        products = self.products
        varies = self.own.white.free_names or inflation is not None
        white, information = self._with_white(values, inflation) if varies else self._fixed
        of_residuals = products.of_residuals(white, products.residuals(values))
        return white, Quadratic(information, *of_residuals)

    def ln_likelihood(self, scores: FloatArray, inflation: FloatArray | None = None) -> float:
        values = self.named(scores)
        return self.products.integrated(self.quadratic(values, inflation)[1], values)[0].constant

    @cached_property
    def _fixed(self) -> tuple[WhiteFactor, FloatArray]:
        return self._with_white({}, None)

    def _with_white(
        self, values: dict[str, float], inflation: FloatArray | None
    ) -> tuple[WhiteFactor, FloatArray]:
        white = self.products.epochs.at(values, inflation)
        return white, self.products.information(white)

    def _colour(self, process: Process) -> float:
        """The mean radio frequency of the process's power."""
        radio, weights = self.own.pulsar.radio_frequencies_mhz, np.asarray(process.weights)
        return float(radio @ weights**2 / max(weights @ weights, 1e-300))
