"""The mean importance weight as a smooth function of the background's A and γ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.surface import Background

# Knots in ln P and in γ. ln L ratios vary on a scale of several units in either.
KNOT_SPACING = 1.0
FEWEST_INTERVALS = 3
# Penalties on differences of neighbouring coefficients, by their order. One draw counts as 1.
LEVEL_PENALTIES = {1: 1e-4, 2: 0.03}
EXCESS_PENALTIES = {1: 0.3, 2: 0.3}
# A weight this far below the level adds nothing to the mean, and must not drag the level down.
DEEPEST_WEIGHT = 3.0
CLIPPING_ROUNDS = 10
MOST_NEWTON_STEPS = 60
SURVEY_ROWS = 7
SURVEY_SPACING = 1.0


@dataclass(frozen=True, eq=False)
class WeightSmoother:
    """Penalised cubic splines in γ and in the pivot power P, along which a posterior is upright."""

    background: Background

    @cached_property
    def survey(self) -> IntArray:
        """Points spread evenly over the grid, about one to a knot: shape (rows, columns)."""
        grid = self.background.grid
        rows = np.unique(np.linspace(0, grid.shape[0] - 1, SURVEY_ROWS).round().astype(int))
        positive = np.flatnonzero(grid.amplitudes > 0)
        ln_powers = self.background.ln_powers[0, positive]
        count = max(int(np.ptp(ln_powers) / SURVEY_SPACING), 2 * FEWEST_INTERVALS) + 1
        places = np.interp(np.linspace(ln_powers[0], ln_powers[-1], count), ln_powers, positive)
        return rows[:, None] * grid.shape[1] + np.unique(places.round().astype(int))

    def ln_mean(self, points: IntArray, ln_weights: FloatArray) -> FloatArray:
        """ln E[w | A, γ] on the grid, from weights drawn at `points`.

        Least squares finds the level of ln w, which may span thousands. What the scatter adds to
        it is smoother, and is fitted so that w over its fitted mean averages to 1.
        """
        positive = self.background.grid.amplitudes > 0
        used = positive[points % positive.size]
        design, ln_weights = self._design(points[used]), ln_weights[used]
        solve = _solver((design.T @ design).toarray() + self._penalty(LEVEL_PENALTIES))
        level = solve(design.T @ ln_weights)
        for _ in range(CLIPPING_ROUNDS):
            level = solve(design.T @ np.maximum(ln_weights, design @ level - DEEPEST_WEIGHT))
        excess = _fit_mean(design, ln_weights - design @ level, self._penalty(EXCESS_PENALTIES))
        # Between scattered draws a spline can overshoot, but no mean exceeds its greatest term.
        ceiling = np.full(level.size, -np.inf)
        np.maximum.at(ceiling, design.indices, np.repeat(ln_weights, np.diff(design.indptr)))
        ceiling[np.isinf(ceiling)] = ln_weights.max()
        return np.minimum(self._on_grid(level + excess), self._on_grid(ceiling)) * positive

    def nearby(self, points: IntArray) -> FloatArray:
        """About how many of `points` lie within a knot's spacing of each point of the grid."""
        return self._on_grid(self._design(points).sum(axis=0))

    @cached_property
    def _knots(self) -> tuple[FloatArray, FloatArray]:
        return _even_knots(self.background.grid.gammas), _even_knots(self.background.ln_powers)

    @cached_property
    def _across(self) -> FloatArray:
        return BSpline.design_matrix(self.background.grid.gammas, self._knots[0], 3).toarray()

    def _design(self, points: IntArray) -> sparse.csr_array:
        rows = points // self.background.grid.shape[1]
        across = BSpline.design_matrix(self.background.grid.gammas[rows], self._knots[0], 3)
        along = BSpline.design_matrix(self.background.ln_powers.ravel()[points], self._knots[1], 3)
        values = across.data.reshape(-1, 4, 1) * along.data.reshape(-1, 1, 4)
        places = across.indices.reshape(-1, 4, 1) * along.shape[1] + along.indices.reshape(-1, 1, 4)
        return sparse.csr_array(
            (values.ravel(), places.ravel(), 16 * np.arange(points.size + 1)),
            shape=(points.size, across.shape[1] * along.shape[1]),
        )

    def _on_grid(self, coefficients: FloatArray) -> FloatArray:
        by_row = self._across @ coefficients.reshape(self._across.shape[1], -1)
        return np.array(
            [
                BSpline.construct_fast(self._knots[1], own, 3)(ln_powers)
                for own, ln_powers in zip(by_row, self.background.ln_powers, strict=True)
            ]
        )

    def _penalty(self, strengths: dict[int, float]) -> FloatArray:
        across, along = (np.eye(knots.size - 4) for knots in self._knots)

        def roughness(identity: FloatArray) -> FloatArray:
            steps = [s**0.5 * np.diff(identity, order, axis=0) for order, s in strengths.items()]
            return np.vstack(steps).T @ np.vstack(steps)

        return np.kron(roughness(across), along) + np.kron(across, roughness(along))


def _even_knots(values: FloatArray) -> FloatArray:
    low, high = values.min() - 1e-6, values.max() + 1e-6
    count = max(FEWEST_INTERVALS, round((high - low) / KNOT_SPACING))
    return low + (high - low) / count * np.arange(-3, count + 4)


def _solver(matrix: FloatArray) -> Callable[[FloatArray], FloatArray]:
    # The ridge serves an axis of one point, whose splines the data cannot tell apart.
    matrix[np.diag_indices_from(matrix)] += 1e-10 * matrix.diagonal().max()
    return partial(linalg.cho_solve, linalg.cho_factor(matrix, overwrite_a=True))


def _fit_mean(design: sparse.csr_array, ln_values: FloatArray, penalty: FloatArray) -> FloatArray:
    """Minimise Σ ρ(ln w − g) plus the penalty, for ρ(r) = eʳ − r, by damped Newton steps."""

    def loss_and_slopes(coefficients: FloatArray) -> tuple[float, FloatArray]:
        residuals = ln_values - design @ coefficients
        # Beyond any ratio that a mean of these draws allows, eʳ goes on as a straight line.
        capped = np.minimum(residuals, np.log(ln_values.size))
        ratios = np.exp(capped)
        loss = ratios @ (1 + residuals - capped) - residuals.sum()
        return loss + 0.5 * coefficients @ penalty @ coefficients, ratios

    coefficients = np.zeros(len(penalty))
    loss, ratios = loss_and_slopes(coefficients)
    for _ in range(MOST_NEWTON_STEPS):
        descent = design.T @ (ratios - 1) - penalty @ coefficients
        curvature = (design.T @ (design * np.maximum(ratios, 1e-3)[:, None])).toarray()
        step = _solver(curvature + penalty)(descent)
        if step @ descent < 1e-3:
            break
        while (trial := loss_and_slopes(coefficients + step))[0] > loss:
            step /= 2
        coefficients, (loss, ratios) = coefficients + step, trial
    return coefficients
