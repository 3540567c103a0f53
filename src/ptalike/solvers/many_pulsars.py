"""`SharedPart.gain` within a tolerance, for so many pulsars that its matrix is out of reach.

The correlation treats all columns alike, so they may be turned to where the pulsars' summed
response is diagonal. Each column then has a matrix of pulsars by pulsars, which is factorised. What
leaks between columns, X, nearly cancels over the array. ln det(I + X) is exact to second order, and
its small rest and the quadratic form come from Lanczos quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.seeds import random_stream
from ptalike.solvers.filtering import FilteredArray
from ptalike.solvers.whitening import half_ln_det

PROBES_AT_ONCE = 32
MOST_PROBES = 1024
MOST_STEPS = 200
# The tolerance is this many standard errors of the probes' mean.
STANDARD_ERRORS = 4
# A quadrature has settled when a step moves it by less than this share of the tolerance.
SETTLED = 0.01


@dataclass(frozen=True)
class ProbedGain:
    """The probes are the same at every call, so the value is repeatable."""

    gain: float

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        raise TypeError("slopes need a solution that is exact")

    def resolve(self, vectors: FloatArray) -> FloatArray:
        raise TypeError("an inverse needs a solution that is exact")


def probed_gain(array: FilteredArray, loading: FloatArray, tolerance: float) -> ProbedGain | None:
    """For ζ = c I + U Uᵀ with U as `loading`. None where the tolerance is not reached."""
    leak = _Leak(array, loading)
    settled = SETTLED * tolerance
    quadratic = _quadrature(leak, leak.pull, lambda x: 1 / (1 + x), settled)[0]
    rng, rests = random_stream(0, "probes"), np.empty(0)
    while rests.size < MOST_PROBES:
        probes = rng.choice([-1.0, 1.0], (*leak.pull.shape[:2], PROBES_AT_ONCE))
        rests = np.append(rests, _quadrature(leak, probes, _beyond_second_order, settled))
        gain = 0.5 * (quadratic + 0.5 * leak.squared_trace - rests.mean()) - leak.half_ln_det
        if not np.isfinite(gain):
            break
        if STANDARD_ERRORS * 0.5 * rests.std(ddof=1) < tolerance * np.sqrt(rests.size):
            return ProbedGain(float(gain))
    return None


class _Leak:
    """X = Vᵀ Δ V, where Δ is each pulsar's response off its diagonal, and V whitens each column."""

    def __init__(self, array: FilteredArray, loading: FloatArray) -> None:
        turn = np.linalg.eigh(array.response.sum(axis=0))[1]
        self._off = turn.T @ array.response @ turn
        columns = np.arange(len(turn))
        diagonals = self._off[:, columns, columns].T.copy()
        self._off[:, columns, columns] = 0.0
        self._whitening, self.half_ln_det = np.empty((columns.size, *loading.T.shape)), 0.0
        for own, diagonal in zip(self._whitening, diagonals, strict=True):
            scaled = loading * np.sqrt(np.maximum(diagonal, 0))[:, None]
            factor = np.linalg.cholesky(scaled.T @ scaled + np.eye(loading.shape[1]))
            own[:] = linalg.solve_triangular(factor, loading.T, lower=True, check_finite=False)
            self.half_ln_det += half_ln_det(factor)
        self.pull = self._whitening @ (array.filtered @ turn).T[:, :, None]
        spread = [own.T @ own for own in self._whitening]
        self.squared_trace = 2 * sum(
            self._off[:, c, d] @ (spread[c] * spread[d]) @ self._off[:, c, d]
            for c, d in zip(*np.triu_indices(columns.size, 1), strict=True)
        )

    def __call__(self, vectors: FloatArray) -> FloatArray:
        """X · vectors, shape (columns, rank of U, count)."""
        on_pulsars = (self._whitening.mT @ vectors).swapaxes(0, 1)
        return self._whitening @ (self._off @ on_pulsars).swapaxes(0, 1)


def _beyond_second_order(x: FloatArray) -> FloatArray:
    return np.log1p(x) - x + x**2 / 2


def _quadrature(
    leak: _Leak, vectors: FloatArray, function: Callable[[FloatArray], FloatArray], settled: float
) -> FloatArray:
    """vᵀ f(X) v for each of `vectors`, or NaN if they do not settle."""

    def dot(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.einsum("crn,crn->n", first, second)

    sizes = dot(vectors, vectors)
    tiny, count = np.finfo(float).tiny, sizes.size
    before, basis = np.zeros_like(vectors), vectors / np.sqrt(np.maximum(sizes, tiny))
    matrix, below = np.zeros((count, MOST_STEPS + 1, MOST_STEPS + 1)), np.zeros(count)
    estimates = [np.full(count, np.inf)] * 2
    for step in range(MOST_STEPS):
        image = leak(basis) - below * before
        matrix[:, step, step] = along = dot(basis, image)
        nodes, weights = np.linalg.eigh(matrix[:, : step + 1, : step + 1])
        estimates.append(sizes * np.vecdot(weights[:, 0] ** 2, function(nodes)))
        if np.abs(estimates[-1] - estimates[-3]).max() < settled:
            return estimates[-1]
        image -= along * basis
        matrix[:, step + 1, step] = below = np.sqrt(dot(image, image))
        before, basis = basis, image / np.maximum(below, tiny)
    return np.full(count, np.nan)
