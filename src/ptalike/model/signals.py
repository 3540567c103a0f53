"""Signals: Gaussian processes, written as F diag(φ) Fᵀ."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.data.named_noise import full_name, term_names
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.discovery import module_names
from ptalike.errors import InputError
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.correlation import Correlation
from ptalike.model.dispersion import selected
from ptalike.model.parameters import Signal, Values
from ptalike.model.priors import Setting, Uniform
from ptalike.model.spectra import power_law
from ptalike.model.spectrum import Spectrum, SpectrumLike, find_spectrum

BACKGROUND = "gw"
NOISE_PRIORS = (Uniform(-20, -11), Uniform(0, 7))


@dataclass(frozen=True, eq=False)
class Process(Signal):
    """A Gaussian process, whose parameters are its spectrum's.

    Times count from `origin`, in seconds. `weights` multiplies each TOA's row of F, and is zero
    outside the process's selection.
    """

    spectrum: Spectrum
    fourier: FourierBasis
    origin: float
    weights: FloatArray | None = None

    def columns(self, pulsar: Pulsar) -> FloatArray:
        """F, shape (TOAs, columns)."""
        columns = self.fourier.columns(pulsar.toas - self.origin)
        if self.weights is None:
            return pulsar.achromatic(columns)
        columns *= self.weights[:, None]
        return columns

    def variances(self, values: Values) -> FloatArray:
        """φ, one for each column."""
        return self.spectrum.variances(self.fourier, self.arguments(values))

    def gradient(self, values: Values, by_variance: FloatArray) -> dict[str, float]:
        """The chain rule, from ∂ ln L/∂φ to the free parameters."""
        slopes = self.spectrum.slopes(self.fourier, np.array(self.arguments(values), dtype=float))
        pairs = zip(self.parameters, slopes @ by_variance, strict=True)
        return {name: float(slope) for name, slope in pairs if name in self.free_names}


@dataclass(frozen=True, eq=False, kw_only=True)
class CommonProcess(Process):
    """A process that all pulsars share, with Fourier coefficients of covariance ζ ⊗ φ."""

    correlation: Correlation


def background_process(
    bases: BasisSettings,
    span: float,
    origin: float = 0.0,
    spectrum: SpectrumLike = "power_law",
    name: str = BACKGROUND,
) -> Process:
    """On the background's frequencies, with the spectrum's default priors."""
    spectrum, fourier = find_spectrum(spectrum), background_basis(bases, span)
    if spectrum.per_frequency and bases.continuous:
        raise InputError("a free spectrum needs harmonics, not a continuous spectrum")
    ends = [f"_{k}" for k in range(fourier.frequencies.size)] if spectrum.per_frequency else [""]
    parameters = {f"{name}_{key}{end}": p for key, p in spectrum.priors.items() for end in ends}
    return Process(name, parameters, spectrum, fourier, origin)


def common_process(correlation: Correlation, *arguments: Any, **options: Any) -> CommonProcess:
    """The `background_process` of these arguments, shared by all pulsars."""
    process = background_process(*arguments, **options)
    return CommonProcess(**vars(process), correlation=correlation.of_process(process.name))


def power_law_values(amplitude: float, gamma: float) -> dict[str, float]:
    """The background's parameters for a strain amplitude A, which may be zero."""
    log10_amplitude = np.log10(amplitude) if amplitude else -np.inf
    return {f"{BACKGROUND}_log10_A": log10_amplitude, f"{BACKGROUND}_gamma": gamma}


def own_process(
    pulsar: Pulsar,
    noise: PowerLawNoise,
    bases: BasisSettings,
    array_span: float,
    origin: float,
    free: bool,
) -> Process:
    """The process of one entry of a pulsar's noise: free, or fixed at the entry's values."""
    span = noise.span or bases.noise_span
    if isinstance(span, str):
        span = pulsar.span if span == "pulsar" and pulsar.span > 0 else array_span
    fourier = FourierBasis(*noise.frequencies(span, noise.harmonics or bases.red_harmonics))
    file = noise.name.rpartition(".")[2]  # in a combined pulsar, an array's name may be in front
    file = file if file in module_names("model.processes") else "chromatic"
    kind = importlib.import_module(f"ptalike.model.processes.{file}")
    chosen = selected(pulsar, noise.selection, noise.name, noise.chromatic_index)
    weights = noise.scale * kind.weights(pulsar, noise) * chosen
    settings: tuple[Setting, Setting] = noise.log10_amplitude, noise.gamma
    if free:
        # The same range of delays, whichever normalisation the amplitude has.
        (amplitude, gamma), shift = getattr(kind, "PRIORS", NOISE_PRIORS), np.log10(noise.scale)
        settings = Uniform(float(amplitude.low - shift), float(amplitude.high - shift)), gamma
    name = full_name(pulsar.name, noise.name)
    parameters = dict(zip(term_names(pulsar.name, noise).values(), settings, strict=True))
    return Process(name, parameters, power_law.SPECTRUM, fourier, origin, weights)


def joined_columns(processes: Sequence[Process], pulsar: Pulsar) -> FloatArray:
    """The processes' F side by side."""
    return np.hstack([np.empty((pulsar.toas.size, 0)), *(p.columns(pulsar) for p in processes)])


def joined_variances(processes: Sequence[Process], values: Values) -> FloatArray:
    return np.concatenate([np.empty(0), *(process.variances(values) for process in processes)])


def covariance_root(processes: Sequence[Process], pulsar: Pulsar, values: Values) -> FloatArray:
    """F φ^½ of every process side by side: columns whose coefficients have unit variance."""
    root = joined_columns(processes, pulsar)
    root *= np.sqrt(joined_variances(processes, values))
    return root
