"""Carry a draw of the noise to a correlation through intermediate ones (annealed sampling).

The background stays at its grid point. At each correlation on the way, the signal is split into a
part that the pulsars share and a part that each has alone. Given a draw of the shared part the
pulsars are independent again, so all can move at once, by Metropolis steps among their nodes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray, IntArray
from ptalike.marginal.array import TabledArray
from ptalike.marginal.state import ArrayState

# Each move's spread in nodes. None proposes any node, however far.
MOVES = (None, 1.0, 3.0)


@dataclass(frozen=True, eq=False)
class SplitCorrelation:
    """ζ = own · I + root rootᵀ."""

    own: float
    root: FloatArray

    def solve(self, state: ArrayState) -> tuple[float, FloatArray, FloatArray]:
        """The exact ratio; and L and L⁻¹w, where the shared part has precision L Lᵀ = I + H."""
        alone = ArrayState(self.own * state.information, state.projection, state.ln_noise)
        information = alone.inverse @ state.information
        ratio = 0.5 * self.own * np.vdot(state.projection, alone.filtered) - alone.half_ln_det.sum()
        pairs = self.root[:, :, None] * self.root[:, None, :]
        size = self.root.shape[1] * state.projection.shape[1]
        gram = np.tensordot(pairs, information, axes=(0, 0)).transpose(0, 2, 1, 3)
        gram = gram.reshape(size, size)
        # At absurd amplitudes rounding exceeds the identity, and must be outweighed.
        gram[np.diag_indices(size)] += 1 + 1e-13 * gram.diagonal()
        factor = _cholesky(gram)
        whitened = linalg.solve_triangular(
            factor, (self.root.T @ alone.filtered).ravel(), lower=True, check_finite=False
        )
        ratio += 0.5 * whitened @ whitened - np.log(factor.diagonal()).sum()
        return float(ratio), factor, whitened

    def draw_shared(
        self, factor: FloatArray, whitened: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """The shared coefficients in units of φ^½, from their posterior: (pulsars, columns)."""
        noisy = whitened + rng.standard_normal(whitened.size)
        unit = linalg.solve_triangular(factor, noisy, lower=True, trans=1, check_finite=False)
        return self.root @ unit.reshape(self.root.shape[1], -1)

    def given_shared(self, state: ArrayState, shared: FloatArray) -> FloatArray:
        """Each pulsar's ln L with the shared part known."""
        rest = state.projection - (state.information @ shared[:, :, None])[:, :, 0]
        known = state.ln_noise + 0.5 * np.einsum("ac,ac->a", shared, state.projection + rest)
        if self.own == 0:
            return known
        alone = ArrayState(self.own * state.information, self.own**0.5 * rest, state.ln_noise)
        return known + alone.uncorrelated


def _cholesky(matrix: FloatArray) -> FloatArray:
    ridge = 1e-15 * matrix.diagonal().max()
    while True:
        factor, failed = linalg.lapack.dpotrf(matrix.T, lower=1, clean=0)
        if not failed:
            return factor
        matrix[np.diag_indices_from(matrix)] += ridge
        ridge *= 10


@dataclass(frozen=True, eq=False)
class Bridge:
    """Goes through (1 − β) I + β ζ from `uncorrelated`, or through β ζ from noise only."""

    array: TabledArray
    correlation: FloatArray
    from_uncorrelated: bool
    steps: int

    def cross(
        self, variances: FloatArray, nodes: IntArray, rng: np.random.Generator
    ) -> tuple[float, IntArray]:
        """The noise at the far end, and what stands for ln L of the starting noise in a weight."""
        state = self.array.state(variances, nodes)
        *between, last = map(self._split, self._shares(variances))
        ln_likelihood = state.ln_noise.sum()
        for split in between:
            ratio, factor, whitened = split.solve(state)
            shared = split.draw_shared(factor, whitened, rng)
            state, nodes = self._move(split, shared, variances, state, nodes, rng)
            ln_likelihood += ratio - split.solve(state)[0]
        return float(ln_likelihood + last.solve(state)[0]), nodes

    @cached_property
    def _spectrum(self) -> tuple[float, FloatArray]:
        """ζ's least eigenvalue, and a root of what is left without it."""
        values, vectors = np.linalg.eigh(self.correlation)
        least = float(values[0]) if values[0] > 1e-12 * values[-1] else 0.0
        keep = values - least > 1e-12 * values[-1]
        keep[-1] = True
        return least, vectors[:, keep] * np.sqrt(values[keep] - least)

    def _split(self, share: float) -> SplitCorrelation:
        least, root = self._spectrum
        own = (1 - share) * self.from_uncorrelated + share * least
        return SplitCorrelation(own, share**0.5 * root)

    @cached_property
    def _sensitivity(self) -> FloatArray:
        return np.array([(table.pulsar.background**2).sum(axis=0) for table in self.array.tables])

    def _shares(self, variances: FloatArray) -> FloatArray:
        """Each β. A typical pulsar's strongest mode changes its variance by equal factors."""
        strength = max(np.median((self._sensitivity * variances).max(axis=1)), 1e-6)
        start, end = (1.0, min(self._spectrum[0], 0.99)) if self.from_uncorrelated else (0.0, 1.0)
        levels = np.expm1(np.linspace(*np.log1p(strength * np.array([start, end])), self.steps + 1))
        return np.append((levels[1:-1] - levels[0]) / (levels[-1] - levels[0]), 1.0)

    @cached_property
    def _shapes(self) -> IntArray:
        return np.array([table.nodes.weights.shape for table in self.array.tables]).T

    def _ln_prior(self, nodes: IntArray) -> FloatArray:
        pairs = zip(self.array.tables, nodes.tolist(), strict=True)
        return np.log([table.nodes.weights.flat[node] for table, node in pairs])

    def _propose(self, nodes: IntArray, spread: float | None, rng: np.random.Generator) -> IntArray:
        """Both kinds of proposal are symmetric: a walk that leaves the prior is reflected."""
        shapes = self._shapes
        if spread is None:
            return rng.integers(shapes.prod(axis=0))
        steps = np.rint(spread * rng.standard_normal(shapes.shape)).astype(int)
        places = (np.array(np.divmod(nodes, shapes[1])) + steps) % (2 * shapes)
        row, column = np.minimum(places, 2 * shapes - 1 - places)
        return row * shapes[1] + column

    def _move(
        self,
        split: SplitCorrelation,
        shared: FloatArray,
        variances: FloatArray,
        state: ArrayState,
        nodes: IntArray,
        rng: np.random.Generator,
    ) -> tuple[ArrayState, IntArray]:
        ln_density = split.given_shared(state, shared) + self._ln_prior(nodes)
        for spread in MOVES:
            proposed = self._propose(nodes, spread, rng)
            other = self.array.state(variances, proposed)
            ln_other = split.given_shared(other, shared) + self._ln_prior(proposed)
            taken = ln_other + rng.standard_exponential(nodes.size) > ln_density
            nodes, ln_density = (
                np.where(taken, proposed, nodes),
                np.where(taken, ln_other, ln_density),
            )
            state = ArrayState(
                np.where(taken[:, None, None], other.information, state.information),
                np.where(taken[:, None], other.projection, state.projection),
                np.where(taken, other.ln_noise, state.ln_noise),
            )
        return state, nodes
