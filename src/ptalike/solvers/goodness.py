"""How well one pulsar's residuals fit its noise model, whatever background they also hold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.data.noise import PulsarNoise
from ptalike.data.pulsar import Pulsar
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.model import pulsar_model
from ptalike.model.signals import Process
from ptalike.model.spectra import power_law
from ptalike.model.white_noise import white_covariance
from ptalike.solvers.array import reduce_pulsar
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.svd import svd
from ptalike.solvers.whitening import noise_factor, whiten

LOG10_AMPLITUDE_STEP = 0.05
QUIETEST_LOG10_AMPLITUDE = -24.0
# The loudest flat spectrum that is tried; it scatters TOAs by seconds.
FLAT = {0.0: -6.0}


class Allowance(NamedTuple):
    """An extra achromatic power law: its frequencies, and its largest log10 A at each γ."""

    bases: BasisSettings
    loudest: Mapping[float, float]


@dataclass(frozen=True)
class Goodness:
    """`chi_squared` is under the pulsar's noise model alone.

    The best fit of the allowed red noise raises ln L by `red_gain`. Multiplying the covariance by
    `excess`, which is at least 1, raises it by a further `excess_gain`, to `ln_likelihood`: so
    `excess` is the reduced χ² that no red noise explains. A flat spectrum in place of the red one
    gains `flat_gain` on it. `ln_likelihood` omits the terms of the white noise and timing model.
    """

    chi_squared: float
    degrees_of_freedom: int
    red_gain: float
    excess: float
    excess_gain: float
    flat_gain: float
    ln_likelihood: float


def goodness(pulsar: Pulsar, array_span: float, allowance: Allowance) -> Goodness:
    span = pulsar.span or 1.0
    fourier = background_basis(allowance.bases, span)
    extra = Process("extra", {}, power_law.SPECTRUM, fourier, float(pulsar.toas.min()))
    model = pulsar_model(pulsar, BasisSettings(), array_span)
    compressed = reduce_pulsar(model, [extra], span).compress()
    count = compressed.outside_count + compressed.data.size
    total = compressed.outside_chi_squared + float(compressed.data @ compressed.data)
    red, scaled, excess = _best_fits(compressed, fourier, allowance.loudest)
    flat = _best_fits(compressed, fourier, FLAT)[0]
    constant = compressed.ln_constant + 0.5 * compressed.outside_chi_squared
    gains = red + 0.5 * total, excess, scaled - red, flat - red
    return Goodness(total, count, *gains, scaled + constant)


def _best_fits(
    compressed: CompressedPulsar, fourier: FourierBasis, loudest: Mapping[float, float]
) -> tuple[float, float, float]:
    """The largest ln L; then the largest with the covariance multiplied, and by what."""
    count = max(1, compressed.outside_count + compressed.data.size)
    unscaled, best = -np.inf, (-np.inf, 1.0)
    for gamma, limit in loudest.items():
        powers = 100 ** np.arange(limit, QUIETEST_LOG10_AMPLITUDE, -LOG10_AMPLITUDE_STEP)
        variances = power_law.unit_variances(fourier, gamma)
        chi_squared, ln_det = _along_amplitude(compressed, variances, powers)
        unscaled = max(unscaled, -0.5 * (chi_squared + ln_det).min())
        # The factor multiplies the power law too, which must stay within its limit.
        excess = np.clip(chi_squared / count, 1.0, powers[0] / powers)
        scaled = -0.5 * (chi_squared / excess + count * np.log(excess) + ln_det)
        best = max(best, (scaled.max(), excess[scaled.argmax()]))
    return unscaled, *best


def _along_amplitude(
    compressed: CompressedPulsar, unit_variances: FloatArray, powers: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """χ² and ln det at each A². Singular values keep the weak modes of a very steep spectrum."""
    vectors, singular, _ = svd(compressed.basis * np.sqrt(unit_variances), complete=True)
    variances = 1 + np.outer(powers, singular**2)
    chi_squared = ((vectors.T @ compressed.data) ** 2 / variances).sum(axis=1)
    return compressed.outside_chi_squared + chi_squared, np.log(variances).sum(axis=1)


def whitened_residuals(pulsar: Pulsar, array_span: float) -> tuple[FloatArray, float, int]:
    """σ C⁻¹r, its χ² = rᵀC⁻¹r and its degrees of freedom, with the timing model marginalised.

    σ C⁻¹r is what the best fit of the timing model and all correlated noise leaves, over σ.
    """
    model = pulsar_model(pulsar, BasisSettings(), array_span)
    reduction = reduce_pulsar(model, (), array_span, keep_q=True)
    transform = whiten(noise_factor(reduction.noise), np.eye(len(reduction.rows)))
    whitened = transform @ reduction.residuals
    weighted = reduction.factors.on_residuals(whitened.T @ transform @ reduction.rows)[0]
    sigma = white_covariance(pulsar).sigma
    return sigma * weighted, float(np.square(whitened).sum()), reduction.degrees_of_freedom


def fitted_residuals(pulsar: Pulsar, errors: FloatArray) -> FloatArray:
    """What a timing fit weighted by these errors leaves, in seconds."""
    plain = replace(pulsar, errors=errors, noise=PulsarNoise())
    return errors * whitened_residuals(plain, plain.span)[0]


def weighted_rms(pulsar: Pulsar, residuals: FloatArray, errors: FloatArray) -> float:
    return float(np.sqrt(np.average(residuals**2, weights=pulsar.is_toa * errors**-2)))
