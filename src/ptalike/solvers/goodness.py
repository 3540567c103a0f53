"""How well one pulsar's residuals fit its noise model, whatever background they also hold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.data.noise import PulsarNoise
from ptalike.data.pulsar import Pulsar
from ptalike.memory import require_memory
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.model.model import pulsar_model
from ptalike.model.signals import Process, covariance_root, joined_columns
from ptalike.model.spectra import power_law
from ptalike.model.white_noise import WhiteCovariance, white_covariance
from ptalike.solvers.array import reduce_pulsar
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.svd import svd
from ptalike.solvers.whitening import noise_factor, whiten

LOG10_AMPLITUDE_STEP = 0.05
QUIETEST_LOG10_AMPLITUDE = -24.0
# The loudest flat spectrum that is tried; it scatters TOAs by seconds.
FLAT = {0.0: -6.0}
# Relative to a column's squared length, and well above the rounding of the normal equations.
RIDGE = 1e-11
# Relative to the white noise's. An offset with less precision than this is not measured.
LEAST_PRECISION = 1e-5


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
    extra = _extra_process(pulsar, allowance)
    model = pulsar_model(pulsar, BasisSettings(), array_span)
    compressed = reduce_pulsar(model, [extra], pulsar.span or 1.0).compress()
    count = compressed.outside_count + compressed.data.size
    total = compressed.outside_chi_squared + float(compressed.data @ compressed.data)
    red, scaled, excess = _best_fits(compressed, extra.fourier, allowance.loudest)
    flat = _best_fits(compressed, extra.fourier, FLAT)[0]
    constant = compressed.ln_constant + 0.5 * compressed.outside_chi_squared
    gains = red + 0.5 * total, excess, scaled - red, flat - red
    return Goodness(total, count, *gains, scaled + constant)


def _extra_process(pulsar: Pulsar, allowance: Allowance) -> Process:
    fourier = background_basis(allowance.bases, pulsar.span or 1.0)
    return Process("extra", {}, power_law.SPECTRUM, fourier, float(pulsar.toas.min()))


def _powers(log10_loudest: float) -> FloatArray:
    return 100 ** np.arange(log10_loudest, QUIETEST_LOG10_AMPLITUDE, -LOG10_AMPLITUDE_STEP)


def _best_fits(
    compressed: CompressedPulsar, fourier: FourierBasis, loudest: Mapping[float, float]
) -> tuple[float, float, float]:
    """The largest ln L; then the largest with the covariance multiplied, and by what."""
    count = max(1, compressed.outside_count + compressed.data.size)
    unscaled, best = -np.inf, (-np.inf, 1.0)
    for gamma, limit in loudest.items():
        powers = _powers(limit)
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


def _likeliest_variances(
    compressed: CompressedPulsar, fourier: FourierBasis, loudest: Mapping[float, float]
) -> FloatArray:
    """The Fourier variances of the allowed power law that fits best."""
    fits = []
    for gamma, limit in loudest.items():
        variances, powers = power_law.unit_variances(fourier, gamma), _powers(limit)
        deviance = np.add(*_along_amplitude(compressed, variances, powers))
        fits.append((deviance.min(), powers[deviance.argmin()] * variances))
    return min(fits, key=lambda fit: fit[0])[1]


class OffsetFit:
    """The least-squares fit of an offset to each group of TOAs, one group at a time.

    `groups` is U, of shape (TOAs, groups). C holds the timing model, the pulsar's noise and the
    likeliest red noise that is allowed. An offset is UᵀC⁻¹r / diag(UᵀC⁻¹U), and `scores` has each
    over its error. `chi_squared` is under the pulsar's noise model alone, and never too low.

    A few digits are enough for a check, so this solves the normal equations, which are several
    times quicker than the likelihood's QR factorisation.
    """

    def __init__(
        self, pulsar: Pulsar, array_span: float, allowance: Allowance, groups: sparse.csc_array
    ) -> None:
        model = pulsar_model(pulsar, BasisSettings(), array_span)
        pulsar, extra = model.cleaned, _extra_process(pulsar, allowance)
        root, red = covariance_root(model.fixed, pulsar, {}), joined_columns([extra], pulsar)
        n_groups, n_timing, n_red = groups.shape[1], pulsar.design.shape[1], red.shape[1]
        size = n_timing + root.shape[1] + n_red
        require_memory(
            8 * (4 * pulsar.toas.size * (size - n_timing) + 3 * size * (size + n_groups)),
            f"pulsar {pulsar.name}",
            "lower the harmonics",
        )
        white = white_covariance(pulsar)
        dense = _Weighted.of(white, np.column_stack([root, red, pulsar.residuals]))
        design, offsets = (
            _Weighted.of(white, sparse.csr_array(m)) for m in (pulsar.design, groups)
        )
        with_dense = design.times(dense)
        products = np.block(
            [[design.times(design), with_dense], [with_dense.T, dense.times(dense)]]
        )
        with_groups = np.vstack([design.times(offsets), offsets.times(dense).T])
        prior = np.repeat([0.0, 1.0, 0.0], [n_timing, root.shape[1], n_red])
        factor = _ridge_cholesky(products[:-1, :-1], prior)
        # The last column is the residuals'. The last rows are the allowed red noise's.
        rows = whiten(factor, np.column_stack([with_groups[:-1], products[:-1, -1]]))
        self.chi_squared = float(products[-1, -1] - np.square(rows[:-n_red, -1]).sum())
        # By Woodbury's identity, UᵀC⁻¹U = UᵀN⁻¹U − absorbedᵀ absorbed, before the red noise.
        self._white, self._absorbed = offsets.sparse_gram(), rows[:-n_red]
        self._white_projections = with_groups[-1]
        self._red_basis, self._red_rows = factor[-n_red:, -n_red:].T, rows[-n_red:]
        self._fourier, self._loudest = extra.fourier, allowance.loudest
        self.scores = self._offsets(self._fit_red_noise(self._red_basis, self._red_rows))[1]

    def free(self, group: int) -> tuple[float, float]:
        """Add this group's offset to the model, and fit the red noise again.

        Returns the offset and its score under the new red noise, which the offset no longer raises.
        """
        products = np.append(self._white[[group]].toarray(), self._white_projections[group])
        products -= self._absorbed[:, group] @ self._absorbed
        row, red = (
            each / np.sqrt(products[group]) for each in (products, self._red_rows[:, group])
        )
        # Freeing it multiplies the red rows' precision by I − red redᵀ, whose root is `shrink`.
        root = np.sqrt(max(1 - red @ red, RIDGE))
        shrink = np.eye(red.size) - np.outer(red, red) / (1 + root)
        basis = shrink @ self._red_basis
        rows = np.linalg.solve(shrink, self._red_rows - np.outer(red, row))
        variances = self._fit_red_noise(basis, rows)
        offsets, scores = self._offsets(variances)
        self._absorbed = np.vstack([self._absorbed, row])
        self._red_basis, self._red_rows = basis, rows
        self.scores = self._offsets(variances)[1]
        return float(offsets[group]), float(scores[group])

    def _fit_red_noise(self, basis: FloatArray, rows: FloatArray) -> FloatArray:
        compressed = CompressedPulsar(basis, rows[:, -1])
        return _likeliest_variances(compressed, self._fourier, self._loudest)

    def _offsets(self, red_variances: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each offset, and its score. Both are zero if the model absorbs it, as a JUMP would."""
        vectors, singular, _ = svd(self._red_basis * np.sqrt(red_variances))
        by_red = (vectors * singular / np.hypot(1, singular)).T @ self._red_rows
        absorbed, residuals = np.hsplit(np.vstack([self._absorbed, by_red]), [-1])
        projections = self._white_projections - residuals[:, 0] @ absorbed
        precisions = self._white.diagonal() - np.square(absorbed).sum(axis=0)
        precisions[precisions <= LEAST_PRECISION * self._white.diagonal()] = np.inf
        return projections / precisions, projections / np.sqrt(precisions)


class _Weighted(NamedTuple):
    """Columns X, dense or sparse, in the two parts of XᵀN⁻¹X = scaledᵀ scaled − sharedᵀ shared."""

    scaled: FloatArray | sparse.csr_array
    shared: FloatArray | sparse.csr_array

    @classmethod
    def of(cls, white: WhiteCovariance, columns: FloatArray | sparse.csr_array) -> "_Weighted":
        scaled = sparse.diags_array(1 / white.sigma, format="csr") @ columns
        epochs = sparse.csr_array(white.epoch_directions()[0].T)
        shrink = sparse.diags_array((1 + epochs.power(2).sum(axis=1)) ** -0.5, format="csr")
        return cls(scaled, shrink @ epochs @ scaled)

    def times(self, other: "_Weighted") -> FloatArray:
        products = self.scaled.T @ other.scaled - self.shared.T @ other.shared
        return products.toarray() if isinstance(products, sparse.sparray) else products

    def sparse_gram(self) -> sparse.csr_array:
        return sparse.csr_array(self.scaled.T @ self.scaled - self.shared.T @ self.shared)


def _ridge_cholesky(products: FloatArray, prior: FloatArray) -> FloatArray:
    """The lower factor of products + diag(prior), even where columns repeat or are zero."""
    lengths = products.diagonal()
    ridge = np.where(lengths > 0, RIDGE * lengths, 1.0)
    return linalg.cholesky(products + np.diag(prior + ridge), lower=True)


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
