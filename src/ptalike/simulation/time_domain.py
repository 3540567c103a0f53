"""Post-fit residuals at the TOAs.

A continuous spectrum is a sum over fine frequency bins. It shares neither nodes nor compression
with the likelihood, so a study also tests those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.injection import Injection
from ptalike.config.simulation import SimulateSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import warn_each
from ptalike.memory import require_memory
from ptalike.model.bases import FourierBasis, continuous_band
from ptalike.model.correlation import CorrelationLike, symmetric_root
from ptalike.model.delays import summed_delays
from ptalike.model.model import Model
from ptalike.model.signals import (
    CommonProcess,
    Values,
    joined_columns,
    joined_variances,
)
from ptalike.seeds import random_stream
from ptalike.simulation.binaries import Population
from ptalike.simulation.draws import Draw
from ptalike.simulation.faults import Faults
from ptalike.simulation.synthetic import synthetic_array
from ptalike.simulation.truth import WHITE_SCALE, Truth
from ptalike.solvers.timing_fit import post_fit

BINS_PER_CYCLE = 4
BINS_PER_E_FOLD = 24


def fine_bins(f_low: float, f_high: float, span: float) -> FourierBasis:
    """Midpoint bins that pass smoothly from logarithmic to even spacing: f = knee · ln(1 + eᵘ)."""
    knee = BINS_PER_E_FOLD / (BINS_PER_CYCLE * span)
    low, high = (f / knee + np.log(-np.expm1(-f / knee)) for f in (f_low, f_high))
    n_bins = int(np.ceil((high - low) * BINS_PER_E_FOLD))
    step = (high - low) / n_bins
    middles = low + step * (np.arange(n_bins) + 0.5)
    return FourierBasis(knee * np.logaddexp(0, middles), knee * step / (1 + np.exp(-middles)))


class ResidualSimulator:
    """A model's white noise, processes and common delays, with any binaries and faults."""

    def __init__(
        self,
        model: Model,
        band_widening: float = 1.0,
        binaries: Population | None = None,
        faults: Faults | None = None,
    ) -> None:
        self.binaries, self.faults = binaries, faults
        self.model, self.common, array = model, model.common, model.array
        if model.bases.continuous:
            f_low, f_high = continuous_band(model.bases, array.span)
            bins = fine_bins(f_low / band_widening, f_high * band_widening, array.span)
            self.common = tuple(replace(process, fourier=bins) for process in model.common)
        self.n_columns = sum(process.fourier.n_columns for process in self.common)
        self.n_columns += binaries.fourier.n_columns if binaries else 0
        require_memory(
            8 * self.n_columns * sum(pulsar.toas.size for pulsar in array),
            "simulation at the TOAs",
            "use domain: compressed, or lower band_widening or the highest frequency",
        )
        self.draw_common = CommonCoefficients(self.common)
        # Fit before summing: the lowest frequencies would otherwise drown the rest in rounding.
        self.signal = [post_fit(self._columns(p), p.dense_design(), p.errors) for p in array]
        # Free white noise is made anew from each draw's values.
        self.white = [
            None if p.white.free_names else p.white.fixed_covariance() for p in model.pulsars
        ]
        self.own = [joined_columns(own.processes, own.pulsar) for own in model.pulsars]

    @classmethod
    def of(cls, truth: Truth) -> "ResidualSimulator":
        return cls(truth.model, truth.band_widening, truth.binaries, truth.faults)

    def array(self, array: PulsarArray, draw: Draw) -> PulsarArray:
        """With one realisation as its residuals. The pulsars keep the noise that they carry,
        whatever the model says that it really is."""
        residuals = [own[:, 0] for own in self.residuals([draw])]
        return with_own_delays(array, self.model, residuals, draw.values)

    def residuals(self, draws: Sequence[Draw | None]) -> list[FloatArray]:
        """Each pulsar's residuals, shape (TOAs, draws). A draw of None leaves zeros."""
        array = self.model.array
        coefficients = np.zeros((len(array), len(draws), self.n_columns))
        noise = [np.zeros((pulsar.toas.size, len(draws))) for pulsar in array]
        for slot, draw in enumerate(draws):
            if draw is not None:
                faults = self.faults(draw.rng) if self.faults else None
                for index, own in enumerate(noise):
                    factors: FloatArray | float = faults[index][0] if faults else 1.0
                    glitches: FloatArray | float = faults[index][1] if faults else 0.0
                    delays = self._common_delays(index, draw) + glitches
                    own[:, slot] = self._own_noise(index, draw, factors) + delays
                shares = [self.draw_common(draw)]
                shares += [self.binaries.coefficients(draw.rng)] if self.binaries else []
                coefficients[:, slot] = np.hstack(shares)
        return [
            post_fit(own, pulsar.dense_design(), pulsar.errors) + signal @ share.T
            for pulsar, own, signal, share in zip(
                array, noise, self.signal, coefficients, strict=True
            )
        ]

    def _columns(self, pulsar: Pulsar) -> FloatArray:
        columns = joined_columns(self.common, pulsar)
        if self.binaries is None:
            return columns
        return np.hstack([columns, pulsar.achromatic(self.binaries.columns(pulsar.toas))])

    def _common_delays(self, index: int, draw: Draw) -> FloatArray | float:
        delays = self.model.pulsars[index].delays
        return summed_delays([delay for delay in delays if delay.is_common], draw.values)

    def _own_noise(self, index: int, draw: Draw, factors: FloatArray | float) -> FloatArray:
        white = self.white[index] or self.model.pulsars[index].white.covariance(draw.values)
        normal = draw.rng.standard_normal
        noise = factors * white.sigma * normal(white.sigma.size)
        if white.jitter.shape[1]:
            noise += white.jitter @ normal(white.jitter.shape[1])
        noise *= draw.values.get(f"{self.model.pulsars[index].pulsar.name}_{WHITE_SCALE}", 1.0)
        if processes := self.model.pulsars[index].processes:
            scales = np.sqrt(joined_variances(processes, draw.values))
            noise += self.own[index] @ (scales * normal(scales.size))
        return noise


class CommonCoefficients:
    """Draws the common processes' Fourier coefficients, a ~ N(0, ζ ⊗ φ)."""

    def __init__(self, processes: Sequence[CommonProcess]) -> None:
        self._processes = processes
        self._fixed_roots = {
            process: symmetric_root(process.correlation.matrix)
            for process in processes
            if not process.correlation.free_names
        }

    def __call__(self, draw: Draw) -> FloatArray:
        """Shape (pulsars, columns)."""
        parts = []
        for process in self._processes:
            if (root := self._fixed_roots.get(process)) is None:
                root = symmetric_root(process.correlation.at(draw.values).matrix)
            parts.append(root @ draw.rng.standard_normal((len(root), process.fourier.n_columns)))
        return np.hstack(parts) * np.sqrt(joined_variances(self._processes, draw.values))


def with_simulated_residuals(
    array: PulsarArray,
    bases: BasisSettings,
    injection: Injection | None,
    rng: np.random.Generator,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> PulsarArray:
    """The array with one realisation of its noise, and of `injection`, as its residuals."""
    injection = injection or Injection(amplitude=0.0)
    truth, point = Truth(array, bases, injection, custom), injection.reference
    draw = truth.draw(rng, injection.amplitude or 0.0, injection.gamma)
    array = ResidualSimulator.of(truth).array(array, draw)
    injected = (point.amplitude, point.gamma) if point and point.amplitude else None
    return replace(array, injected=injected)


def with_own_delays(
    array: PulsarArray, model: Model, residuals: Sequence[FloatArray], values: Values
) -> PulsarArray:
    """The array with these post-fit residuals, plus the pulsars' own delays in `model`."""
    pulsars = []
    for pulsar, own, random in zip(array, model.pulsars, residuals, strict=True):
        # Analyses take a pulsar's own delays out again, so only a whole array needs them.
        if known := [delay for delay in own.delays if not delay.is_common]:
            delays = np.reshape(summed_delays(known, values), (-1, 1))
            random = random + post_fit(delays, pulsar.dense_design(), pulsar.errors)[:, 0]
        pulsars.append(replace(pulsar, residuals=random))
    return replace(array, pulsars=tuple(pulsars))


def simulate_array(
    settings: SimulateSettings,
    bases: BasisSettings,
    seed: int,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> PulsarArray:
    seed = seed if settings.seed is None else settings.seed
    array, rng = synthetic_array(settings, seed), random_stream(seed, "residuals")
    warn_each(array.notes)
    return with_simulated_residuals(array, bases, settings.inject, rng, custom)
