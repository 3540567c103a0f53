"""The paper's likelihoods, written literally with dense matrices. Slow, and meant for checking."""

from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
from scipy import integrate, linalg, special

from ptalike.config.bases import BasisSettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.memory import require_memory
from ptalike.model.bases import background_basis, continuous_band, power_law
from ptalike.model.red_noise import noise_columns
from ptalike.model.white_noise import white_covariance
from ptalike.solvers.timing_fit import g_matrix


class DenseLikelihood:
    """ln L ratios to noise only at one γ, for the residuals marginalised over the timing model."""

    def __init__(
        self, array: PulsarArray, bases: BasisSettings, correlation: FloatArray, gamma: float
    ) -> None:
        toas = np.concatenate([pulsar.toas for pulsar in array])
        require_memory(5 * 8 * toas.size**2, "the dense likelihood", "use fewer TOAs or pulsars")
        self.correlation = correlation
        self.g = [g_matrix(pulsar.dense_design()) for pulsar in array]
        self.residuals = [g.T @ pulsar.residuals for g, pulsar in zip(self.g, array, strict=True)]
        self.noise = [noise_covariance(pulsar, bases, array.span) for pulsar in array]
        edges = np.cumsum([0, *(pulsar.toas.size for pulsar in array)])
        self.rows = [slice(*ends) for ends in pairwise(edges)]
        quadratic_fitted = all(map(_removes_quadratic, self.g, array))
        self.signal = signal_covariance(toas, bases, gamma, quadratic_fitted)
        self.noise_only = sum(
            _gaussian(self.block(a, a, 0.0), r)[0] for a, r in enumerate(self.residuals)
        )

    def block(self, a: int, b: int, amplitude: float) -> FloatArray:
        """P_a where a = b, and S_ab elsewhere."""
        before_fit = amplitude**2 * self.correlation[a, b] * self.signal[self.rows[a], self.rows[b]]
        return self.g[a].T @ (before_fit + self.noise[a] if a == b else before_fit) @ self.g[b]

    def full(self, amplitude: float) -> float:
        """−½ (ln det Σ + rᵀΣ⁻¹r)."""
        edges = np.cumsum([0, *(residuals.size for residuals in self.residuals)])
        lower = np.zeros((edges[-1], edges[-1]))
        for b, a in combinations_with_replacement(range(len(self.g)), 2):
            lower[edges[a] : edges[a + 1], edges[b] : edges[b + 1]] = self.block(a, b, amplitude)
        return _gaussian(lower, np.concatenate(self.residuals))[0] - self.noise_only

    def first_order(self, amplitude: float) -> float:
        """−½ Σ_a (ln det P_a + r_aᵀP_a⁻¹r_a − Σ_b≠a r_aᵀP_a⁻¹ S_ab P_b⁻¹r_b)."""
        total, weighted = -self.noise_only, []
        for a, residuals in enumerate(self.residuals):
            ln_density, solved = _gaussian(self.block(a, a, amplitude), residuals)
            total += ln_density
            weighted.append(self.g[a] @ solved)
        for b, a in combinations(range(len(self.g)), 2):
            overlap = weighted[a] @ self.signal[self.rows[a], self.rows[b]] @ weighted[b]
            total += amplitude**2 * self.correlation[a, b] * overlap
        return float(total)


def _gaussian(covariance: FloatArray, residuals: FloatArray) -> tuple[float, FloatArray]:
    """The log density up to a constant, and Σ⁻¹r. Only the lower triangle is read."""
    factor = linalg.cho_factor(covariance, lower=True, check_finite=False)
    solved = linalg.cho_solve(factor, residuals, check_finite=False)
    return float(-0.5 * residuals @ solved - np.log(np.diag(factor[0])).sum()), solved


def _removes_quadratic(g: FloatArray, pulsar: Pulsar) -> bool:
    times = (pulsar.toas - pulsar.toas.mean()) / pulsar.span
    return bool(np.abs(g.T @ np.vander(times, 3)).max(initial=0.0) < 1e-12)


def noise_covariance(pulsar: Pulsar, bases: BasisSettings, array_span: float) -> FloatArray:
    white, red = white_covariance(pulsar), noise_columns(pulsar, bases, array_span)
    return np.diag(white.sigma**2) + (white.jitter @ white.jitter.T).toarray() + red @ red.T


def signal_covariance(
    toas: FloatArray, bases: BasisSettings, gamma: float, quadratic_fitted: bool
) -> FloatArray:
    """C(τ) = ∫ S(f) cos 2πfτ df at A = 1 between all TOAs, by adaptive quadrature if continuous.

    Fitting a quadratic removes the terms up to τ⁴. Below 1/T they would exceed the rest by twelve
    decades at γ = 7, so with `quadratic_fitted` they are left out there.
    """
    span = float(np.ptp(toas))
    times, which = np.unique(toas, return_inverse=True)
    lags, where = np.unique(np.abs(times[:, None] - times), return_inverse=True)
    if bases.continuous:
        f_low, f_high = continuous_band(bases, span)
        knee = float(np.clip(0.5 / span, f_low, f_high))

        def integrand(f: float) -> FloatArray:
            phase = 2 * np.pi * f * lags
            cosine = (
                _cosine_beyond_quartic(phase) if quadratic_fitted and f < knee else np.cos(phase)
            )
            return power_law(np.array(f), gamma) * cosine

        values = sum(
            integrate.quad_vec(integrand, *band, epsabs=0, epsrel=1e-12, norm="max")[0]
            for band in ((f_low, knee), (knee, f_high))
            if band[0] < band[1]
        )
    else:
        fourier = background_basis(bases, span)
        values = fourier.columns(lags)[:, 1::2] @ fourier.variances(gamma)[1::2]
    return np.asarray(values)[where.reshape(times.size, -1)][np.ix_(which, which)]


def _cosine_beyond_quartic(phase: FloatArray) -> FloatArray:
    """cos x − (1 − x²/2 + x⁴/24) for |x| ≤ π, from its series."""
    n = np.arange(3, 16)
    return phase**6 * np.polynomial.polynomial.polyval(
        phase**2, (-1.0) ** n / special.factorial(2 * n)
    )
