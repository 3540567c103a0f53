"""The paper's likelihoods, written literally with dense matrices. Slow, and meant for checking.

It takes the model's definitions, and nothing from the other solvers.
"""

from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
from scipy import integrate, linalg, special

from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.memory import require_memory
from ptalike.model.bases import continuous_band
from ptalike.model.delays import summed_delays
from ptalike.model.ephemeris import EphemerisProcess
from ptalike.model.model import Model, PulsarModel
from ptalike.model.signals import Process, Values, covariance_root


class DenseLikelihood:
    """ln L ratios to the pulsars' own noise at `values`, with the timing model marginalised.

    Each `amplitude` multiplies the common processes. `noise_only` is the normalised ln L.
    """

    def __init__(self, model: Model, values: Values) -> None:
        array = model.array
        toas = np.concatenate([pulsar.toas for pulsar in array])
        require_memory(5 * 8 * toas.size**2, "the dense likelihood", "use fewer TOAs or pulsars")
        self.g = [_unfitted_directions(pulsar.dense_design()) for pulsar in array]
        self.residuals = [
            g.T @ (own.pulsar.residuals - summed_delays(own.delays, values))
            for g, own in zip(self.g, model.pulsars, strict=True)
        ]
        self.noise = [noise_covariance(own, values) for own in model.pulsars]
        edges = np.cumsum([0, *(pulsar.toas.size for pulsar in array)])
        self.rows = [slice(*ends) for ends in pairwise(edges)]
        band = continuous_band(model.bases, array.span) if model.bases.continuous else None
        quadratic_fitted = all(map(_removes_quadratic, self.g, array))
        self.correlations = [process.correlation.at(values).matrix for process in model.common]
        is_toa = np.concatenate([pulsar.is_toa for pulsar in array])
        self.signals = [
            _column_covariance(array, process)
            if isinstance(process, EphemerisProcess)
            else signal_covariance(toas, process, values, band, quadratic_fitted)
            * np.outer(is_toa, is_toa)
            for process in model.common
        ]
        self.noise_only: float = sum(
            _gaussian(self.block(a, a, 0.0), r)[0] for a, r in enumerate(self.residuals)
        )

    def block(self, a: int, b: int, amplitude: float) -> FloatArray:
        """P_a where a = b, and S_ab elsewhere."""
        before_fit = self._common(a, b, amplitude)
        return self.g[a].T @ (before_fit + self.noise[a] if a == b else before_fit) @ self.g[b]

    def _common(self, a: int, b: int, amplitude: float) -> FloatArray:
        pairs = zip(self.correlations, self.signals, strict=True)
        blocks = [amplitude**2 * z[a, b] * c[self.rows[a], self.rows[b]] for z, c in pairs]
        return sum(blocks[1:], blocks[0])

    def full(self, amplitude: float = 1.0) -> float:
        """−½ (ln det Σ + rᵀΣ⁻¹r)."""
        edges = np.cumsum([0, *(residuals.size for residuals in self.residuals)])
        lower = np.zeros((edges[-1], edges[-1]))
        for b, a in combinations_with_replacement(range(len(self.g)), 2):
            lower[edges[a] : edges[a + 1], edges[b] : edges[b + 1]] = self.block(a, b, amplitude)
        return _gaussian(lower, np.concatenate(self.residuals))[0] - self.noise_only

    def first_order(self, amplitude: float = 1.0) -> float:
        """−½ Σ_a (ln det P_a + r_aᵀP_a⁻¹r_a − Σ_b≠a r_aᵀP_a⁻¹ S_ab P_b⁻¹r_b)."""
        total, weighted = -self.noise_only, []
        for a, residuals in enumerate(self.residuals):
            ln_density, solved = _gaussian(self.block(a, a, amplitude), residuals)
            total += ln_density
            weighted.append(self.g[a] @ solved)
        for b, a in combinations(range(len(self.g)), 2):
            total += float(weighted[a] @ self._common(a, b, amplitude) @ weighted[b])
        return float(total)


def _gaussian(covariance: FloatArray, residuals: FloatArray) -> tuple[float, FloatArray]:
    """The log density, and Σ⁻¹r. Only the lower triangle is read."""
    factor = linalg.cho_factor(covariance, lower=True, check_finite=False)
    solved = linalg.cho_solve(factor, residuals, check_finite=False)
    widths = np.sqrt(2 * np.pi) * np.diag(factor[0])
    return float(-0.5 * residuals @ solved - np.log(widths).sum()), solved


def _unfitted_directions(design: FloatArray) -> FloatArray:
    """G, which spans the null space of Mᵀ."""
    used = design[:, design.any(axis=0)]
    return linalg.null_space((used / np.linalg.norm(used, axis=0)).T, rcond=1e-13)


def _removes_quadratic(g: FloatArray, pulsar: Pulsar) -> bool:
    times = (pulsar.toas - pulsar.toas.mean()) / pulsar.span
    return bool(np.abs(g.T @ pulsar.achromatic(np.vander(times, 3))).max(initial=0.0) < 1e-12)


def _column_covariance(array: PulsarArray, process: Process) -> FloatArray:
    """Between all TOAs, for a process that is not stationary."""
    root = np.vstack([covariance_root([process], pulsar, {}) for pulsar in array])
    return root @ root.T


def noise_covariance(model: PulsarModel, values: Values) -> FloatArray:
    white = model.white.covariance(values)
    red = covariance_root(model.processes, model.pulsar, values)
    return np.diag(white.sigma**2) + (white.jitter @ white.jitter.T).toarray() + red @ red.T


def signal_covariance(
    toas: FloatArray,
    process: Process,
    values: Values,
    band: tuple[float, float] | None,
    quadratic_fitted: bool,
) -> FloatArray:
    """C(τ) = ∫ S(f) cos 2πfτ df between all TOAs, by adaptive quadrature over a `band`.

    Fitting a quadratic removes the terms up to τ⁴. Below 1/T they would exceed the rest by twelve
    decades at γ = 7, so with `quadratic_fitted` they are left out there.
    """
    span = float(np.ptp(toas))
    times, which = np.unique(toas, return_inverse=True)
    lags, where = np.unique(np.abs(times[:, None] - times), return_inverse=True)
    if band:
        (f_low, f_high), arguments = band, process.arguments(values)
        knee = float(np.clip(0.5 / span, f_low, f_high))

        def integrand(f: float) -> FloatArray:
            phase = 2 * np.pi * f * lags
            cosine = (
                _cosine_beyond_quartic(phase) if quadratic_fitted and f < knee else np.cos(phase)
            )
            return process.spectrum.function(np.array([f]), *arguments) * cosine

        by_lag = sum(
            integrate.quad_vec(integrand, *part, epsabs=0, epsrel=1e-12, norm="max")[0]
            for part in ((f_low, knee), (knee, f_high))
            if part[0] < part[1]
        )
    else:
        cosines = np.cos(2 * np.pi * np.outer(lags, process.fourier.frequencies))
        by_lag = cosines @ process.variances(values)[::2]
    return np.asarray(by_lag)[where.reshape(times.size, -1)][np.ix_(which, which)]


def _cosine_beyond_quartic(phase: FloatArray) -> FloatArray:
    """cos x − (1 − x²/2 + x⁴/24) for |x| ≤ π, from its series."""
    n = np.arange(3, 16)
    return phase**6 * np.polynomial.polynomial.polyval(
        phase**2, (-1.0) ** n / special.factorial(2 * n)
    )
