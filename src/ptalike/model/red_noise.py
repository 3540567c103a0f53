"""A pulsar's own red and chromatic processes, as columns with unit-variance coefficients."""

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import REFERENCE_RADIO_FREQUENCY_MHZ, FloatArray
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import Pulsar
from ptalike.model.bases import FourierBasis, harmonic_basis


def process_basis(
    pulsar: Pulsar, process: PowerLawNoise, settings: BasisSettings, array_span: float
) -> FourierBasis:
    span = pulsar.span if settings.noise_span == "pulsar" and pulsar.span > 0 else array_span
    return harmonic_basis(process.harmonics or settings.red_harmonics, span)


def noise_columns(pulsar: Pulsar, settings: BasisSettings, array_span: float) -> FloatArray:
    """F φ^½ of every process side by side, shape (TOAs, columns)."""
    blocks = [np.empty((pulsar.toas.size, 0))]
    for process in pulsar.noise.processes:
        basis = process_basis(pulsar, process, settings, array_span)
        columns = basis.columns(pulsar.toas - pulsar.toas.min())
        columns *= process.scale * 10**process.log10_amplitude
        columns *= np.sqrt(basis.variances(process.gamma))
        if process.chromatic_index:
            columns *= _chromatic_scale(pulsar, process.chromatic_index)[:, None]
        blocks.append(columns)
    return np.hstack(blocks)


def _chromatic_scale(pulsar: Pulsar, index: float) -> FloatArray:
    # Timing packages write an infinite radio frequency as zero.
    radio = np.where(pulsar.radio_frequencies_mhz > 0, pulsar.radio_frequencies_mhz, np.inf)
    return (REFERENCE_RADIO_FREQUENCY_MHZ / radio) ** index
