"""Post-fit residuals at the TOAs.

A continuous spectrum is a sum over fine frequency bins. It shares neither nodes nor compression
with the likelihood, so a study also tests those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import Injection, SimulateSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.memory import require_memory
from ptalike.model.bases import FourierBasis, background_basis, continuous_band
from ptalike.model.correlation import CorrelationLike, correlation_matrix, symmetric_root
from ptalike.model.red_noise import noise_columns
from ptalike.model.white_noise import WhiteCovariance, white_covariance
from ptalike.seeds import random_stream
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.timing_fit import post_fit

BINS_PER_CYCLE = 4
BINS_PER_E_FOLD = 24


@dataclass(frozen=True)
class Draw:
    """One realisation's truth, and the stream from which its noise and signal come."""

    amplitude: float
    gamma: float
    rng: np.random.Generator


def fine_bins(f_low: float, f_high: float, span: float) -> FourierBasis:
    """Midpoint bins that pass smoothly from logarithmic to even spacing: f = knee · ln(1 + eᵘ)."""
    knee = BINS_PER_E_FOLD / (BINS_PER_CYCLE * span)
    low, high = (f / knee + np.log(-np.expm1(-f / knee)) for f in (f_low, f_high))
    n_bins = int(np.ceil((high - low) * BINS_PER_E_FOLD))
    step = (high - low) / n_bins
    middles = low + step * (np.arange(n_bins) + 0.5)
    return FourierBasis(knee * np.logaddexp(0, middles), knee * step / (1 + np.exp(-middles)))


class ResidualSimulator:
    """Each pulsar's white and red noise, plus a correlated background, after the timing fit."""

    def __init__(
        self,
        array: PulsarArray,
        bases: BasisSettings,
        correlation: FloatArray,
        band_widening: float = 1.0,
    ) -> None:
        start, span = array.start, array.span
        self.array = array
        self.root = symmetric_root(correlation)
        self.fourier = background_basis(bases, span)
        if bases.continuous:
            f_low, f_high = continuous_band(bases, span)
            self.fourier = fine_bins(f_low / band_widening, f_high * band_widening, span)
        require_memory(
            8 * self.fourier.n_columns * sum(pulsar.toas.size for pulsar in array),
            "simulation at the TOAs",
            "use domain: compressed, or lower band_widening",
        )
        # Fit before summing: the lowest frequencies would otherwise drown the rest in rounding.
        self.signal = [
            post_fit(self.fourier.columns(p.toas - start), p.dense_design(), p.errors)
            for p in array
        ]
        self.white = [white_covariance(pulsar) for pulsar in array]
        self.red = [noise_columns(pulsar, bases, span) for pulsar in array]

    def residuals(self, draws: Sequence[Draw | None]) -> list[FloatArray]:
        """Each pulsar's residuals, shape (TOAs, draws). A draw of None leaves zeros."""
        coefficients = np.zeros((len(self.array), len(draws), self.fourier.n_columns))
        noise = [np.zeros((pulsar.toas.size, len(draws))) for pulsar in self.array]
        for slot, draw in enumerate(draws):
            if draw is None:
                continue
            for own, white, red in zip(noise, self.white, self.red, strict=True):
                own[:, slot] = _own_noise(white, red, draw.rng)
            unit = draw.rng.standard_normal((len(self.array), self.fourier.n_columns))
            scale = draw.amplitude * np.sqrt(self.fourier.variances(draw.gamma))
            coefficients[:, slot] = self.root @ unit * scale
        return [
            post_fit(own, pulsar.dense_design(), pulsar.errors) + signal @ share.T
            for pulsar, own, signal, share in zip(
                self.array, noise, self.signal, coefficients, strict=True
            )
        ]


def _own_noise(white: WhiteCovariance, red: FloatArray, rng: np.random.Generator) -> FloatArray:
    noise = white.sigma * rng.standard_normal(white.sigma.size)
    for columns in (white.jitter, red):
        if columns.shape[1]:
            noise += columns @ rng.standard_normal(columns.shape[1])
    return noise


def with_simulated_residuals(
    array: PulsarArray,
    bases: BasisSettings,
    injection: Injection | None,
    rng: np.random.Generator,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> PulsarArray:
    """The array with one realisation of its noise, and of `injection`, as its residuals."""
    injection = injection or Injection(amplitude=0.0)
    amplitude = injection.amplitude or 0.0
    correlation = correlation_matrix(injection.correlation, array.positions, custom)
    simulator = ResidualSimulator(array, bases, correlation, injection.band_widening)
    residuals = simulator.residuals([Draw(amplitude, injection.gamma, rng)])
    return replace(
        array,
        pulsars=tuple(replace(p, residuals=r[:, 0]) for p, r in zip(array, residuals, strict=True)),
        injected=(amplitude, injection.gamma) if amplitude else None,
    )


def simulate_array(
    settings: SimulateSettings,
    bases: BasisSettings,
    seed: int,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> PulsarArray:
    seed = seed if settings.seed is None else settings.seed
    return with_simulated_residuals(
        synthetic_array(settings, seed),
        bases,
        settings.inject,
        random_stream(seed, "residuals"),
        custom,
    )
