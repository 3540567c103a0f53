"""Sample one band of frequencies until its Bayes factor, limit and posterior have converged."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptalike.config.wave import WaveSettings
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.mcmc.driver import Requirement, Schedule, Verdict, run_until_converged
from ptalike.inference.waves.earth_term.sky import SkyCells, sky_cells
from ptalike.inference.waves.pulsar_terms.ladder import DRAWS_PER_SWEEP, MOST_RUNGS, Ladder, Sweeps
from ptalike.inference.waves.pulsar_terms.moves import GAIN
from ptalike.inference.waves.pulsar_terms.prior import FREQUENCY, N_AXES, RA, SIN_DEC, BinaryPrior
from ptalike.inference.waves.pulsar_terms.sky_map import directions_of
from ptalike.inference.waves.pulsar_terms.weights import (
    BLOCKS,
    StrainWeights,
    jackknife_error,
    weigh,
)

LIMIT_LEVEL = 0.95
PILOT_SWEEPS = 20
GROWTH = 0.6
MOST_WEIGHED = 60_000
KEPT_DRAWS = 1000
STRAIN_BINS = 512
FEWEST_DRAWS_FOR_A_LIMIT = 20
# The ladder is too short if more of either posterior than this lies above it.
MOST_ABOVE = 2e-3
# A gap is split if its rungs overlap less than this, unless it is on the way to a distant peak.
LEAST_OVERLAP = 0.1
STEEP_GAP = 10.0
# Beyond this ln B, its tolerance grows in proportion.
LOUD = 4.0


@dataclass(frozen=True, eq=False)
class Band:
    """`draws` (draws, axes + 1) has the binary's parameters and then log10 strain, in the order
    drawn. They and `background`, its grid's masses, are for the prior uniform in log strain."""

    ln_bayes_factor: float
    ln_bayes_factor_error: float
    limit: float
    limit_error: float
    sky_limits: FloatArray
    effective_samples: float
    sweeps: int
    converged: bool
    draws: FloatArray
    background: FloatArray


class Estimates(NamedTuple):
    """`effective` is the effective sample size of the frequency and the direction."""

    ln_bayes_factor_error: float
    limit: float
    limit_error: float
    effective: float


class _LadderRun:
    """A ladder as a `Run`. If its rungs prove too few, it gets more and its sweeps start afresh."""

    def __init__(self, ladder: Ladder, prior: BinaryPrior, settings: WaveSettings) -> None:
        self._ladder, self._prior, self._settings = ladder, prior, settings
        self._strains = 10 ** settings.log10_strain[0], 10 ** settings.log10_strain[1]
        ladder.climb(self._strains[1])
        self.spent = 0
        self._start_afresh()

    @property
    def kept(self) -> int:
        return len(self._sweeps.draws)

    def extend(self, until: int) -> Iterator[None]:
        if until > self.spent:
            if self._add_rungs():
                self._start_afresh()
            else:
                self._keep(self._sweeps.then(self._ladder.run(until - self.spent)))
                self.spent = until
        yield

    def judge(self) -> Verdict:
        tolerance, found = self._settings.sampling_error, self.estimates
        allowed = tolerance * max(1.0, self.weights.ln_bayes_factor / LOUD)
        shortfalls = (
            self._share_above / MOST_ABOVE,
            (found.ln_bayes_factor_error / allowed) ** 2,
            (found.limit_error / (tolerance * found.limit)) ** 2,
            (2 * tolerance) ** -2 / found.effective,
            # The jackknife needs blocks far longer than the chains' memory.
            BLOCKS * max(0.8 / tolerance, len(self._ladder.levels) / 2) / self.kept,
        )
        return Verdict([Requirement(each) for each in shortfalls])

    def _start_afresh(self) -> None:
        self._keep(self._ladder.run(PILOT_SWEEPS))
        self.spent += PILOT_SWEEPS

    def _keep(self, sweeps: Sweeps) -> None:
        levels = np.array(self._ladder.levels)
        self._sweeps, self.thinned = sweeps, _thinned(sweeps)
        self.weights = weigh(self.thinned.draws, levels, self._strains)
        self.estimates = _estimates(self.weights, self._prior)
        self._share_above = _share_above(self.weights, levels[-1])

    def _add_rungs(self) -> bool:
        """Whether any were needed, and there was room and budget for them."""
        short = self._share_above > MOST_ABOVE
        gentle = np.abs(np.diff(self.weights.ln_rungs)) < STEEP_GAP
        gaps = np.flatnonzero((self.weights.overlaps < LEAST_OVERLAP) & gentle)
        room = len(self._ladder.levels) < MOST_RUNGS and 2 * self.spent < self._settings.max_sweeps
        if not room or not (short or gaps.size):
            return False
        self._ladder.split(gaps)
        if short:
            self._ladder.climb(self._strains[1])
        return True


def sample_band(ladder: Ladder, prior: BinaryPrior, settings: WaveSettings) -> Band:
    run = _LadderRun(ladder, prior, settings)
    schedule = Schedule(PILOT_SWEEPS, settings.max_sweeps, (GROWTH, GROWTH), 3 * PILOT_SWEEPS)
    verdict = run_until_converged(run, schedule, "Sampling a band", "sweeps")
    thinned, weights, found = run.thinned, run.weights, run.estimates
    places = np.broadcast_to(thinned.backgrounds[:, :, None], thinned.draws.shape[:3]).ravel()
    n_backgrounds = settings.grid.gamma[2] * settings.grid.amplitude_axis[2]
    chosen = resampled(weights.mass.ravel(), KEPT_DRAWS)
    points = weights.draws[chosen // weights.mass.shape[1], :N_AXES]
    return Band(
        weights.ln_bayes_factor,
        found.ln_bayes_factor_error,
        found.limit,
        found.limit_error,
        _sky_limits(weights, prior, sky_cells(settings.limit_sky_points, settings.target_deg)),
        found.effective,
        run.spent,
        verdict.converged,
        np.column_stack([prior.parameters(points), np.log10(weights.strains.ravel()[chosen])]),
        np.bincount(places, weights.mass.sum(axis=1), n_backgrounds).astype(float),
    )


def resampled(mass: FloatArray, count: int) -> IntArray:
    """Evenly spaced quantiles of the indices (systematic resampling), which keeps their order."""
    below = mass.cumsum()
    return np.searchsorted(below, below[-1] * (np.arange(count) + 0.5) / count)


def _thinned(sweeps: Sweeps) -> Sweeps:
    """Whole blocks, with few enough draws to weigh quickly."""
    step = int(np.ceil(sweeps.backgrounds.size * DRAWS_PER_SWEEP / MOST_WEIGHED))
    kept = np.arange(0, len(sweeps.draws), max(step // DRAWS_PER_SWEEP, 1))
    kept = kept[kept.size % BLOCKS :]
    return Sweeps(sweeps.draws[kept, :, ::step], sweeps.backgrounds[kept])


def _share_above(weights: StrainWeights, level: float) -> float:
    uniform = weights.mass * weights.strains
    return float(uniform[weights.strains * weights.draws[:, [GAIN]] > level].sum() / uniform.sum())


def _estimates(weights: StrainWeights, prior: BinaryPrior) -> Estimates:
    mass, others = weights.mass.sum(axis=1), weights.without_block
    totals = np.maximum(others @ mass, 1e-300)
    uniform = weights.mass * weights.strains
    limit = _quantiles(weights.strains, uniform, LIMIT_LEVEL)
    below = others @ np.where(weights.strains < limit, uniform, 0.0).sum(axis=1)
    share_error = jackknife_error(below / np.maximum(others @ uniform.sum(axis=1), 1e-300))
    # The share's error becomes the limit's through the density about it.
    lower, upper = _quantiles(weights.strains, uniform, LIMIT_LEVEL + np.array([-0.02, 0.02]))

    values = prior.parameters(weights.draws[:, :N_AXES])
    sky = directions_of(values[:, RA], values[:, SIN_DEC])
    effective = float(1 / np.vdot(mass, mass))
    for axis, group in ((FREQUENCY, values[:, [FREQUENCY]]), (RA, sky)):
        if prior.low[axis] < prior.high[axis]:
            centred = group - mass @ group
            noise = jackknife_error(others @ (mass[:, None] * centred) / totals[:, None])
            effective = min(effective, (mass @ centred**2).sum() / max(noise @ noise, 1e-300))
    limit_error = float(share_error * (upper - lower) / 0.04)
    return Estimates(float(jackknife_error(np.log(totals))), float(limit), limit_error, effective)


def _quantiles(strains: FloatArray, mass: FloatArray, shares: FloatArray | float) -> FloatArray:
    heavy = mass > 1e-9 * mass.max()
    strains, mass = strains[heavy], mass[heavy]
    low, high = strains.min(), strains.max() * (1 + 1e-9)
    span = np.log(low), np.log(high)
    counts, edges = np.histogram(np.log(strains), STRAIN_BINS, span, weights=mass)
    below = np.append(0.0, counts.cumsum())
    return np.exp(np.interp(shares * below[-1], below, edges))


def _sky_limits(weights: StrainWeights, prior: BinaryPrior, cells: SkyCells) -> FloatArray:
    """The limit for a binary within each cell; NaN where the chains were too seldom."""
    values = prior.parameters(weights.draws[:, :N_AXES])
    where = cells.nearest(directions_of(values[:, RA], values[:, SIN_DEC]))
    limits = np.full(cells.shares.size, np.nan)
    for cell in np.unique(where):
        strains = weights.strains[where == cell]
        uniform = weights.mass[where == cell] * strains
        each = uniform.sum(axis=1) / uniform.max()
        if each.sum() ** 2 >= FEWEST_DRAWS_FOR_A_LIMIT * (each @ each):
            limits[cell] = _quantiles(strains, uniform, LIMIT_LEVEL)
    return limits
