"""Parallel tempering, with the wave's loudness in place of a temperature.

A wave's loudness is roughly its S/N. Unlike the strain it hardly depends on the direction or the
inclination, so one short ladder serves them all. The quiet rungs roam the prior and find peaks.
"""

from dataclasses import dataclass, replace

import numpy as np

from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.acceptance import accepts
from ptalike.inference.mcmc.chain import MarkovChain
from ptalike.inference.waves.pulsar_terms.fixed_noise import Background, Surroundings
from ptalike.inference.waves.pulsar_terms.kernel import scratch_for
from ptalike.inference.waves.pulsar_terms.moves import CURVATURE, DRAW_SIZE, GAIN, SLOPE, advance
from ptalike.inference.waves.pulsar_terms.prior import N_AXES, BinaryPrior
from ptalike.inference.waves.pulsar_terms.tables import SPARE_NODES, BandColumns

DRAWS_PER_SWEEP = 8
SETTLING_SWEEPS = 5
ARCHIVE_SIZE = 2000
MOST_RUNGS = 80
# Rungs are this many standard deviations apart, or a share of the way to a distant peak.
RUNG_SPACING = 1.3
SHARE_OF_DISTANCE = 1 / 6
# The climb ends where the evidence has fallen by this much in its logarithm, and still falls.
LAST_DROP = 7.0


@dataclass(eq=False)
class Replica:
    """`wave` is the binary at unit loudness, in each pulsar's rows."""

    point: FloatArray
    terms: FloatArray
    wave: FloatArray
    surroundings: Surroundings

    def copy(self) -> "Replica":
        return replace(self, point=self.point.copy(), terms=self.terms.copy())


@dataclass(frozen=True, eq=False)
class Sweeps:
    """`draws` is (sweeps, rungs, draws, DRAW_SIZE), and `backgrounds` (sweeps, rungs) has their
    places on the background's grid."""

    draws: FloatArray
    backgrounds: IntArray

    def then(self, later: "Sweeps") -> "Sweeps":
        """Both, without the first of these, in which the chains were still settling."""
        settled = len(later.draws) // 5
        return Sweeps(
            np.concatenate([self.draws[settled:], later.draws]),
            np.concatenate([self.backgrounds[settled:], later.backgrounds]),
        )


@dataclass(frozen=True, eq=False)
class LadderState:
    """The replica on each rung. `draws` (rungs, draws, DRAW_SIZE + 1) is what each rung drew in the
    last sweep, with its background's place on the grid in the last column."""

    replicas: list[Replica]
    draws: FloatArray
    sweeps: int = 0


@dataclass(frozen=True, eq=False)
class Exchange:
    """Swap neighbouring replicas. Taking even and odd pairs in turn carries a replica along the
    ladder in a straight line, and not by a random walk."""

    levels: FloatArray

    def move(self, state: LadderState, rng: np.random.Generator) -> LadderState:
        change, replicas = -np.diff(state.draws[:, -1], axis=0), state.replicas
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        ln_ratio = np.diff(self.levels) * (change[:, SLOPE] - middles * change[:, CURVATURE])
        for gap in range(state.sweeps % 2, len(replicas) - 1, 2):
            if accepts(ln_ratio[gap], rng):
                replicas[gap : gap + 2] = replicas[gap + 1], replicas[gap]
        return replace(state, sweeps=state.sweeps + 1)


class Ladder:
    """The rungs' `levels` of loudness. As a step of a chain, it moves the replica on each."""

    def __init__(
        self,
        prior: BinaryPrior,
        columns: BandColumns,
        background: Background,
        start: Surroundings,
        rng: np.random.Generator,
    ) -> None:
        self._columns, self._background, self._rng = columns, background, rng
        tables = background.tables(start, columns)
        in_band = tables.near[:, tables.first_earth + SPARE_NODES - 1 : 1 - SPARE_NODES, 0, 0]
        self._prior = tuple(prior._replace(sensitivities=2 * in_band.mean(axis=1)))
        n_pulsars = len(in_band)
        self._scratch, self._work = tuple(scratch_for(n_pulsars)), np.zeros((3, n_pulsars, 4))
        terms = np.tile([0.5, 1.0, 0.0], (n_pulsars, 1))
        self.levels = [0.0]
        self._replicas = [Replica(rng.random(N_AXES), terms, np.zeros_like(start.signal), start)]
        self._archives = [rng.random((ARCHIVE_SIZE // 10, N_AXES))]

    def climb(self, highest_strain: float) -> None:
        """Add rungs until the wave is too loud for the data, or for the prior."""
        ln_evidence, best, slope, step = 0.0, -np.inf, 0.0, 0.0
        first = len(self.levels)
        while True:
            level, draws = self.levels[-1], self._settle(-1)
            curvature, previous = draws[:, CURVATURE].mean(), slope
            slope = draws[:, SLOPE].mean() - level * curvature
            ln_evidence += step * (slope + previous) / 2
            best, width = max(best, ln_evidence), curvature**-0.5
            falling = slope * width < -2 and (first > 1 or ln_evidence < best - LAST_DROP)
            ended = falling or level > highest_strain * draws[:, GAIN].max()
            if (ended and len(self.levels) > first) or len(self.levels) >= MOST_RUNGS:
                return
            step = width * max(RUNG_SPACING, SHARE_OF_DISTANCE * slope * width)
            self._insert(len(self.levels), level + step)

    def split(self, gaps: IntArray) -> None:
        """Put a rung in the middle of each of these gaps."""
        for gap in sorted(gaps, reverse=True)[: MOST_RUNGS - len(self.levels)]:
            self._insert(gap + 1, (self.levels[gap] + self.levels[gap + 1]) / 2)

    def move(self, state: LadderState, rng: np.random.Generator) -> LadderState:
        draws = np.empty((DRAWS_PER_SWEEP, DRAW_SIZE))
        for rung, replica in enumerate(state.replicas):
            self._move(replica, rung, draws, rng)
            state.draws[rung, :, :-1], state.draws[rung, :, -1] = draws, replica.surroundings.index
        return state

    def run(self, n_sweeps: int) -> Sweeps:
        """Sweep the whole ladder, and then renew the archives from which proposals are made."""
        n_rungs = len(self.levels)
        chain = MarkovChain(
            [self, Exchange(np.array(self.levels))],
            LadderState(self._replicas, np.zeros((n_rungs, DRAWS_PER_SWEEP, DRAW_SIZE + 1))),
            lambda state: state.draws,
            lambda *_: self._rng,
        )
        chain.advance(n_sweeps)
        draws = chain.history[..., :-1].astype(float)
        for rung in range(n_rungs):
            nearby = draws[n_sweeps // 4 :, max(rung - 1, 0) : rung + 2, :, :N_AXES]
            self._archives[rung] = self._rng.choice(nearby.reshape(-1, N_AXES), ARCHIVE_SIZE)
        return Sweeps(draws, chain.history[:, :, 0, -1].astype(int))

    def _insert(self, rung: int, level: float) -> None:
        self.levels.insert(rung, level)
        self._replicas.insert(rung, self._replicas[rung - 1].copy())
        self._archives.insert(rung, self._archives[rung - 1])

    def _settle(self, rung: int) -> FloatArray:
        """Run one rung alone, and give its draws after the first sweep's."""
        draws = np.empty((SETTLING_SWEEPS, DRAWS_PER_SWEEP, DRAW_SIZE))
        for sweep in draws:
            self._move(self._replicas[rung], rung, sweep, self._rng)
            recent = self._archives[rung][-SETTLING_SWEEPS * DRAWS_PER_SWEEP :]
            self._archives[rung] = np.vstack([recent, sweep[:, :N_AXES]])
        return draws[1:].reshape(-1, DRAW_SIZE)

    def _move(
        self, replica: Replica, rung: int, draws: FloatArray, rng: np.random.Generator
    ) -> None:
        level = self.levels[rung]
        now = self._background.step(replica.surroundings, level * replica.wave, rng)
        replica.surroundings, replica.wave = now, np.zeros_like(replica.wave)
        advance(
            replica.point,
            replica.terms,
            level,
            self._prior,
            tuple(self._background.tables(now, self._columns)),
            self._scratch,
            self._work,
            self._archives[rung],
            rng,
            self._columns.inside,
            draws,
            replica.wave,
        )
