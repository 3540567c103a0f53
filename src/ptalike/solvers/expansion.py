"""The uncorrelated likelihood, and the expansion about it in the correlations."""

from collections.abc import Callable

import numpy as np

from ptalike.constants import FloatArray
from ptalike.solvers.modes import Modes, diagonal_ratio

# Data of shape (all rows, realisations) to ln L ratios of shape (amplitudes, realisations).
Evaluator = Callable[[FloatArray], FloatArray]


def cross_correlation(correlation: FloatArray) -> FloatArray:
    """Γ = ζ − I."""
    return correlation - np.eye(len(correlation))


def expected_snr_squared(modes: Modes, correlation: FloatArray, amplitude: float) -> float:
    """ρ² = ½ tr(ΓZΓZ)."""
    return 0.5 * float(
        (cross_correlation(correlation) ** 2 * modes.response_overlaps(amplitude)).sum()
    )


def expansion(
    modes: Modes, correlation: FloatArray, amplitudes: FloatArray, order: int
) -> Evaluator:
    """Order 0 is U; order 1 adds ½ xᵀΓx; order 2 adds −½ xᵀΓZΓx + ¼ tr(ΓZΓZ) as well."""
    cross = cross_correlation(correlation)
    filled = modes.projected.filled
    trace_terms = [
        0.5 * expected_snr_squared(modes, correlation, amplitude) if order == 2 else 0.0
        for amplitude in amplitudes
    ]

    def evaluate(data: FloatArray) -> FloatArray:
        coefficients = modes.coefficients(data)
        ratio = diagonal_ratio(modes.strength[filled], coefficients[filled], amplitudes)
        if order == 0:
            return ratio
        for row, amplitude in enumerate(amplitudes):
            x = modes.filtered(coefficients, amplitude)
            mixed = np.tensordot(cross, x, axes=1)
            ratio[row] += 0.5 * np.einsum("acn,acn->n", x, mixed)
            if order == 2:
                echo = modes.response_root(amplitude) @ mixed
                ratio[row] += trace_terms[row] - 0.5 * np.einsum("arn,arn->n", echo, echo)
        return ratio

    return evaluate
