"""The exact distribution of the statistic's S/N with no correlations: a generalised χ²."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from ptalike.constants import FloatArray
from ptalike.inference.correlations.pairs import Unmeasurable
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.expansion import expected_snr_squared
from ptalike.solvers.optimal_statistic import correlation_size
from ptalike.solvers.svd import svd

# The weakest modes, which together hold this share of the variance, count as one Gaussian term.
GAUSSIAN_SHARE = 1e-6
# Their eigenvalues take about a minute, and 1 GB.
MOST_MODES = 8000
RELATIVE_ERROR = 1e-9
# Along the contour's parameter u, the slowest integrand falls as e^-u.
CONTOUR = np.arange(0, 40, 0.5)
MOST_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class GeneralisedChiSquared:
    """Σ λ_i z_i² for standard normal z, plus a Gaussian of this variance. Some λ has each sign."""

    eigenvalues: FloatArray
    gaussian_variance: float = 0.0

    def survival(self, value: float) -> float:
        return float(np.exp(self.ln_survival(value)))

    def ln_survival(self, value: float) -> float:
        """ln P(Q > value), with the same relative accuracy however far out the value is."""
        if value >= self.eigenvalues.sum():
            return self._ln_tail(value)
        mirrored = GeneralisedChiSquared(-self.eigenvalues, self.gaussian_variance)
        return float(np.log1p(-np.exp(mirrored._ln_tail(-value))))

    def _ln_tail(self, value: float) -> float:
        """P = ∫ exp(K(s) − s · value) / s ds / 2πi, K being the cumulant generating function.

        On a contour through the saddle point the integrand starts at about P, so nothing cancels.
        """
        doubled, variance = 2 * self.eigenvalues, self.gaussian_variance
        pole = 1 / doubled.max()

        def slope(s: float) -> float:
            return 0.5 * (doubled / (1 - doubled * s)).sum() + variance * s - value - 1 / s

        def exponent(s: np.ndarray) -> np.ndarray:
            cumulants = -0.5 * np.log(1 - np.outer(s, doubled)).sum(axis=1) + variance * s**2 / 2
            return cumulants - s * value - np.log(s)

        saddle = optimize.brentq(slope, 1e-14 * pole, (1 - 1e-14) * pole, xtol=1e-15 * pole)
        curvature = 0.5 * np.square(doubled / (1 - doubled * saddle)).sum() + variance + saddle**-2
        width, peak = curvature**-0.5, exponent(np.array([saddle]))[0]

        def ln_integrand(u: FloatArray, bend: float) -> np.ndarray:
            s = saddle + width * (bend * (np.cosh(u) - 1) + 1j * np.sinh(u))
            return exponent(s) - peak + np.log(np.cosh(u) - 1j * bend * np.sinh(u))

        # Bending the contour damps the oscillation that few eigenvalues leave. Many small ones can
        # make the integrand grow along a bent contour, but then they damp a straight one.
        for bend in (0.5 * np.sign(value), 0.05 * np.sign(value), 0.0):
            ln_sizes = ln_integrand(CONTOUR, bend).real
            if ln_sizes.max() < 2:
                break
        step = CONTOUR[1]
        end = CONTOUR[ln_sizes > np.log(RELATIVE_ERROR) - 5][-1] + step
        total = step * (np.exp(ln_integrand(np.arange(0, end, step), bend)).real.sum() - 0.5)
        for _ in range(MOST_HALVINGS):
            between = np.exp(ln_integrand(np.arange(step / 2, end, step), bend)).real.sum()
            before, total, step = total, (total + step * between) / 2, step / 2
            if abs(total - before) < RELATIVE_ERROR * total:
                return float(peak + np.log(total * width / np.pi))
        raise Unmeasurable(f"the generalised χ² did not converge at an S/N of {value:g}")


def survival_bound(root: FloatArray, correlation: FloatArray, snr: float) -> float:
    """Chernoff's bound on the chance of a higher S/N, which needs only the largest |λ|.

    The λ sum to 0 and their squares to ½. The tail is heaviest if all are as large as the largest,
    which makes a χ² with 1 / 2λ² degrees of freedom.
    """
    expected_snr, radius = correlation_size(root, correlation)
    largest = radius / (2 * expected_snr)
    excess = 2 * largest * max(snr, 0.0)
    return float(np.exp((np.log1p(excess) - excess) / (4 * largest**2)))


def snr_distribution(root: FloatArray, correlation: FloatArray) -> GeneralisedChiSquared:
    """The S/N is wᵀ(Y Γ Yᵀ)w / 2ρ, and with no correlations the whitened data w are N(0, I)."""
    cross = ColumnCorrelations.of(correlation).cross
    root = root / expected_snr_squared(root, cross) ** 0.25
    _, singular, directions = svd(root)
    modes = singular[:, :, None] * directions
    shares = np.einsum("arc,arc->ar", modes @ cross.neighbours(root.mT @ root), modes)
    ordered = np.sort(shares, axis=None)
    kept = shares >= ordered[np.searchsorted(ordered.cumsum(), GAUSSIAN_SHARE)]
    if kept.sum() > MOST_MODES:
        raise Unmeasurable(
            f"it needs the eigenvalues of {kept.sum()} modes, and the limit is {MOST_MODES}; use "
            "fewer harmonics, or quote the phase shifts"
        )
    matrix = cross.between_rows(modes, kept)
    eigenvalues = linalg.eigvalsh(matrix, lower=True, overwrite_a=True, check_finite=False) / 2
    return GeneralisedChiSquared(eigenvalues, max(1 - 2 * eigenvalues @ eigenvalues, 0.0))
