"""A population prior: the pulsars' log10 A and γ are normal, with unknown means and spreads.

Given those four numbers and the background, the pulsars are independent, and each is a weighted sum
over its table. The four are integrated by importance sampling, from a proposal that is adapted to
the posterior both with a background and without. Each draw of them is a `member`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import optimize, special

from ptalike.config.marginalise import MarginaliseSettings
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.marginal.quadrature import NoiseNodes, ln_weighted_sum
from ptalike.inference.marginal.table import NoiseTable
from ptalike.inference.marginal.weights import Weights
from ptalike.inference.mcmc.driver import repeat_until_settled
from ptalike.progress import progress

PARAMETERS = ("mean_log10_amplitude", "spread_log10_amplitude", "mean_gamma", "spread_gamma")
MEMBERS, PILOT_MEMBERS = 2048, 512
MOST_PILOTS = 12
# A pilot's weights are tempered (raised to a power below 1) until their effective sample size is
# this share of its members.
TEMPERED_EFFICIENCY = 0.12
PILOT_ROWS, PILOT_COLUMNS = 15, 50
# With these floors, no product in single precision is subnormal, which would be slow.
LEAST_WEIGHT, LN_LEAST_TERM = 1e-18, -41.0
# The share of draws whose member is drawn from a flattened posterior.
FLATTENED, FLATTENING_POWER = 0.1, 0.3


def member_ranges(settings: MarginaliseSettings) -> FloatArray:
    """The uniform prior of each of PARAMETERS, shape (4, 2)."""
    amplitude = settings.red_log10_amplitude, settings.population_amplitude_spread
    return np.array([*amplitude, settings.red_gamma, settings.population_gamma_spread])


def draw_population(
    settings: MarginaliseSettings, count: int, rng: np.random.Generator
) -> FloatArray:
    """log10 A and γ of `count` pulsars from one member of the prior, shape (count, 2)."""
    ranges = member_ranges(settings)
    mean, spread = np.reshape(rng.uniform(*ranges.T), (2, 2)).T
    low, high = special.ndtr((ranges[::2].T - mean) / spread)
    return mean + spread * special.ndtri(rng.uniform(low, high, (count, 2)))


def node_weights(nodes: NoiseNodes, members: FloatArray) -> FloatArray:
    """Each node's prior mass under each member, shape (members, nodes)."""
    parts = [
        special.softmax(
            np.log(mass) - 0.5 * ((axis - members[:, [i]]) / members[:, [i + 1]]) ** 2, 1
        )
        for i, axis, mass in (
            (0, nodes.log10_amplitudes, nodes.weights.sum(axis=0)),
            (2, nodes.gammas, nodes.weights.sum(axis=1)),
        )
    ]
    weights = (parts[1][:, :, None] * parts[0][:, None]).reshape(len(members), -1)
    return np.maximum(weights, LEAST_WEIGHT)


class PulsarGivenMembers:
    """One pulsar's ln L to no noise, with its noise integrated over each member's distribution."""

    def __init__(self, table: NoiseTable, members: FloatArray) -> None:
        weights, loud = node_weights(table.nodes, members).T, table.case_of > 0
        quiet = weights[~loud].sum(axis=0, keepdims=True)
        self._surface = table.surface
        self._weights = np.maximum(np.vstack([quiet, weights[loud]]), LEAST_WEIGHT).astype(
            np.float32
        )

    def plain(self) -> FloatArray:
        return self._summed(self._surface.plain[None])[0]

    def row(self, row: int, columns: IntArray) -> FloatArray:
        """Shape (columns, members)."""
        return self._summed(self._surface.row(row, columns))

    def _summed(self, values: FloatArray) -> FloatArray:
        return ln_weighted_sum(values, self._weights, LN_LEAST_TERM) + self._surface.offset


@dataclass(frozen=True, eq=False)
class Population:
    """`ln_shares` is each member's share of the prior. With it added, `ln_plain` (members,) is the
    array's ln L with no background, and `ln_joint` (γ, amplitudes, members) with an uncorrelated
    one."""

    members: FloatArray
    ln_shares: FloatArray
    ln_plain: FloatArray
    ln_joint: FloatArray
    ln_grid_prior: FloatArray

    @cached_property
    def ln_noise_evidence(self) -> float:
        return float(special.logsumexp(self.ln_plain))

    @cached_property
    def uncorrelated(self) -> FloatArray:
        return (
            np.array([special.logsumexp(row, 1) for row in self.ln_joint]) - self.ln_noise_evidence
        )

    @cached_property
    def posteriors(self) -> tuple[Weights, Weights]:
        """Of the members: with an uncorrelated background, and with none."""
        pairs = zip(self.ln_joint, self.ln_grid_prior, strict=True)
        rows = [special.logsumexp(row + prior[:, None], 0) for row, prior in pairs]
        return Weights(special.logsumexp(rows, 0)), Weights(self.ln_plain)

    @property
    def error(self) -> float:
        """Of the ln Bayes factor between those two, which share their members."""
        return float(np.linalg.norm(self.posteriors[0].normalised - self.posteriors[1].normalised))

    def draw(
        self, points: IntArray, rng: np.random.Generator, flatten: bool
    ) -> tuple[IntArray, FloatArray]:
        """A member for each point of the grid, and ln of its probability over its prior one."""
        ln_joint = self.ln_joint.reshape(-1, len(self.members))[points]
        chances = special.softmax(ln_joint, 1)
        if flatten:
            flat = self.ln_shares + FLATTENING_POWER * (ln_joint - self.ln_shares)
            chances += FLATTENED * (special.softmax(flat, 1) - chances)
        below = chances.cumsum(axis=1)
        chosen = (below < rng.random((points.size, 1)) * below[:, -1:]).sum(axis=1)
        return chosen, np.log(chances[np.arange(points.size), chosen]) - self.ln_shares[chosen]


def fit_population(
    tables: Sequence[NoiseTable], settings: MarginaliseSettings, rng: np.random.Generator
) -> Population:
    # These load numba, for which a search with the usual prior should not wait.
    from ptalike.inference.mcmc.mixture import Mixture
    from ptalike.inference.mcmc.scores import ln_prior

    ranges, grid = member_ranges(settings), tables[0].surface.background.grid
    rows, columns = map(np.arange, grid.shape)

    def evaluate(count: int, rows: IntArray, columns: IntArray) -> tuple[FloatArray, Population]:
        cube = scipy.stats.qmc.Sobol(5, rng=rng).random(count).clip(1e-12, 1 - 1e-12)
        scores = proposal.place(cube[None, :, 0], special.ndtri(cube[None, :, 1:]))
        members = ranges[:, 0] + np.ptp(ranges, axis=1) * special.ndtr(scores[0])
        ln_shares = (ln_prior(scores) - proposal.ln_density(scores))[0] - np.log(count)
        ln_plain, ln_joint = ln_shares.copy(), np.tile(ln_shares, (rows.size, columns.size, 1))
        for table in progress(tables, "Integrating over the population"):
            pulsar = PulsarGivenMembers(table, members)
            ln_plain += pulsar.plain()
            for own, row in zip(ln_joint, rows.tolist(), strict=True):
                own += pulsar.row(row, columns)
        ln_grid_prior = np.log(grid.prior_mass[np.ix_(rows, columns)])
        return scores[0], Population(members, ln_shares, ln_plain, ln_joint, ln_grid_prior)

    proposal = Mixture.prior(1, len(PARAMETERS))
    thinned = rows[:: -(-rows.size // PILOT_ROWS)], columns[:: -(-columns.size // PILOT_COLUMNS)]

    def improve_proposal() -> bool:
        nonlocal proposal
        scores, pilot = evaluate(PILOT_MEMBERS, *thinned)
        chosen = [_tempered(weights).resample(PILOT_MEMBERS, rng) for weights in pilot.posteriors]
        fits = [Mixture.fit(scores[None, own], rng) for own in chosen]
        proposal = Mixture(
            np.hstack([fit.weights for fit in fits]) / len(fits),
            np.hstack([fit.means for fit in fits]),
            np.hstack([fit.roots for fit in fits]),
        )
        return min(weights.efficiency for weights in pilot.posteriors) > TEMPERED_EFFICIENCY

    repeat_until_settled(improve_proposal, "Locating the population", MOST_PILOTS)
    return evaluate(MEMBERS, rows, columns)[1]


def _tempered(weights: Weights) -> Weights:
    def surplus(power: float) -> float:
        return Weights(power * weights.ln_values).efficiency - TEMPERED_EFFICIENCY

    return (
        weights if surplus(1) > 0 else Weights(optimize.brentq(surplus, 0, 1) * weights.ln_values)
    )
