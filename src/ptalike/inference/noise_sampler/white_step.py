"""Draw all coefficients, and move the white noise given what they leave of the residuals.

The ECORRs move with their epochs' offsets integrated out. Those are then drawn, and the EFACs and
EQUADs move. Terms that share no epoch, or no TOA, are independent and move at once.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.inference.noise_sampler.moves import LearningStep, Moves
from ptalike.inference.noise_sampler.target import NoiseState, NoiseTarget
from ptalike.solvers.epoch_noise import epoch_gains

# Proposals in a sweep.
FOR_ECORR, FOR_EFAC = 4, 10


class WhiteStep(LearningStep):
    def __init__(self, target: NoiseTarget) -> None:
        self._target, white, epochs = target, target.own.white, target.products.epochs
        names = np.reshape(list(white.parameters), (-1, 4))
        # An epoch's part of ln L depends on every ECORR in its group of overlapping epochs.
        count, groups = connected_components(epochs.members @ epochs.members.T, directed=False)
        in_group = np.zeros((len(names), count), dtype=bool)
        in_group[epochs.owners, groups] = True
        self._epochs_of = 1.0 * in_group[:, groups]
        self._ecorr_moves = self._apart(in_group, names[:, 3:], FOR_ECORR)
        # TOAs of one kind belong to the same terms.
        has_toa = np.zeros((len(names), white.pulsar.toas.size), dtype=bool)
        for own, rows in zip(has_toa, white.rows, strict=True):
            own[rows] = True
        kinds, of_toa, self._counts = np.unique(
            has_toa, axis=1, return_inverse=True, return_counts=True
        )
        self._kinds_of, self._order = 1.0 * kinds, np.argsort(of_toa.ravel(), kind="stable")
        self._efac_moves = self._apart(kinds, names[:, :3], FOR_EFAC)
        self.moves = self._ecorr_moves + self._efac_moves

    def move(self, state: NoiseState, rng: np.random.Generator) -> NoiseState:
        target, scores, white = self._target, state.scores, state.white
        assert white is not None and state.factorisation is not None
        if not target.own.white.free_names and state.inflation is None:
            return state
        products, residuals = target.products, target.products.residuals(target.named(scores))
        projections = products.of_residuals(white, residuals)[0]
        residuals = residuals - products.delays(state.factorisation.draw(projections, rng))
        self._move_ecorrs(scores, white.precisions, residuals, rng)
        jitter = products.epochs.at(target.named(scores), state.inflation).jitter(residuals, rng)
        left, inflation = residuals - jitter, state.inflation
        self._move_efacs(scores, left if inflation is None else left / np.sqrt(inflation), rng)
        return NoiseState(scores, inflation, uncorrelated=left)

    def _move_ecorrs(
        self,
        scores: FloatArray,
        precisions: FloatArray,
        residuals: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        epochs = self._target.products.epochs
        overlaps, sums = epochs.overlaps(precisions), epochs.members @ (precisions * residuals)

        def ln_likelihoods(scores: FloatArray, terms: IntArray) -> FloatArray:
            gains = epoch_gains(overlaps, epochs.ecorrs(self._target.named(scores)), sums)
            return (self._epochs_of @ gains)[terms]

        for moves in self._ecorr_moves:
            moves.make(scores, ln_likelihoods, rng)

    def _move_efacs(
        self, scores: FloatArray, residuals: FloatArray, rng: np.random.Generator
    ) -> None:
        white, counts = self._target.own.white, self._counts
        squares, errors = residuals[self._order] ** 2, white.pulsar.errors[self._order] ** 2
        starts = np.cumsum(counts) - counts

        def ln_likelihoods(scores: FloatArray, terms: IntArray) -> FloatArray:
            table = white.squares(self._target.named(scores))
            gains = np.exp(np.log(table[:, 0]) @ self._kinds_of)
            before, after = table[:, 1:3].T @ self._kinds_of
            variances = gains.repeat(counts) * errors + (gains * before + after).repeat(counts)
            each = np.add.reduceat(squares / variances + np.log(variances), starts)
            return -0.5 * (self._kinds_of @ each)[terms]

        for moves in self._efac_moves:
            moves.make(scores, ln_likelihoods, rng)

    def _apart(self, reach: BoolArray, names: np.ndarray, count: int) -> list[Moves]:
        """Share the terms between moves, so that no two in a move `reach` the same thing."""
        rounds: list[dict[int, IntArray]] = []
        for term, places in enumerate(map(self._target.places, names)):
            if places.size:
                apart = (own for own in rounds if not (reach[list(own)] & reach[term]).any())
                if (own := next(apart, None)) is None:
                    rounds.append(own := {})
                own[term] = places
        return [Moves(own, self._target.scores, count) for own in rounds]
