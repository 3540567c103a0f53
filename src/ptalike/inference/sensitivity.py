"""Sensitivity curves, as defined by Hazboun, Romano and Smith (2019), arXiv:1907.04341."""

from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.injection import SpectrumPoint
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.model.bases import FourierBasis, continuous_basis
from ptalike.model.correlation import correlation_matrix
from ptalike.model.kernels import KernelProcess
from ptalike.model.model import pulsar_model
from ptalike.model.signals import background_process, covariance_root, power_law_values
from ptalike.solvers.compression import compress_pulsar

LOWEST_CYCLES = 0.01
# The red noise's band ends this far beyond the curve's, so that its edge does not show.
BAND_MARGIN = 2.0


def inverse_strain_noise(
    pulsar: Pulsar, frequencies: FloatArray, span: float, background: SpectrumPoint | None
) -> FloatArray:
    """1/S(f) in Hz: the pulsar's weight for a sinusoid after the timing fit, times its response.

    Red processes get a continuous spectrum. On harmonics they would be periodic, and a sinusoid
    between two harmonics would stand out from them more than it does from real noise.
    """
    if pulsar.span == 0:
        return np.zeros_like(frequencies)
    bases = BasisSettings()
    processes, values = list(pulsar_model(pulsar, bases, span).processes), {}
    if background:
        processes.append(background_process(bases, span, pulsar.toas.min()))
        values = power_law_values(background.amplitude, background.gamma)
    f_high = max(BAND_MARGIN * frequencies.max(), 10 / span)
    band = continuous_basis(LOWEST_CYCLES / span, f_high, pulsar.span)
    processes = [p if isinstance(p, KernelProcess) else replace(p, fourier=band) for p in processes]
    noise = covariance_root(processes, pulsar, values)
    tones = FourierBasis(frequencies, frequencies).columns(pulsar.toas - pulsar.toas.min())
    weights = np.square(compress_pulsar(pulsar, pulsar.achromatic(tones), noise).basis).sum(axis=0)
    return (weights[0::2] + weights[1::2]) / (2 * pulsar.span) / (12 * np.pi**2 * frequencies**2)


def background_weight(array: PulsarArray, inverse_noise: FloatArray) -> FloatArray:
    """1/S_eff for a Hellings-Downs background, from the pairs. The input is (pulsars, f)."""
    starts, ends = np.transpose([(pulsar.toas.min(), pulsar.toas.max()) for pulsar in array])
    overlap = np.maximum(np.minimum.outer(ends, ends) - np.maximum.outer(starts, starts), 0.0)
    pairs = np.triu(overlap / array.span * correlation_matrix("hd", array.positions) ** 2, 1)
    return np.sqrt(((pairs @ inverse_noise) * inverse_noise).sum(axis=0))


def binary_weight(array: PulsarArray, inverse_noise: FloatArray) -> FloatArray:
    """1/S_eff for one circular binary, averaged over its place and orientation."""
    return 4 / 5 * np.array([pulsar.span / array.span for pulsar in array]) @ inverse_noise
