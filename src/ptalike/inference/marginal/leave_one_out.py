"""The Hellings-Downs result without each pulsar in turn, from one set of weighted draws.

Without pulsar a, the target is the other pulsars' posterior, times a's own under `uncorrelated` at
the same point of the grid, which integrates to 1. So the same draws serve every case, and each
draw's correlations are factorised once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptalike.config.marginalise import MarginaliseSettings
from ptalike.constants import FloatArray, IntArray
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.noise_proposal import draw_noise
from ptalike.inference.marginal.reweighting import FIRST_DRAWS, WEIGHT_SHARE
from ptalike.inference.marginal.sampler import BROAD_DRAWS, MIXTURE
from ptalike.inference.marginal.weights import Weights
from ptalike.model.correlation import correlation_matrix
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.coupling import ExactGain, each_times
from ptalike.solvers.filtering import FilteredArray

# Past this many draws for each effective one that is wanted, a case's own search is cheaper.
PATIENCE = 10


@dataclass(frozen=True, eq=False)
class LeftOut:
    """One case. `snr` is the optimal statistic's mean over the posterior of `uncorrelated`."""

    mass: FloatArray
    weights: Weights
    ln_uncorrelated: float
    snr: float


def gains_without_each(gain: ExactGain) -> FloatArray:
    """The correlations' gain in ln L with each pulsar's x and Z set to zero, by a downdate."""
    filtered, response = gain.array.filtered, gain.array.response
    resolved, slope = gain.slopes()
    blocks = -2 * slope - resolved[:, :, None] * resolved[:, None]
    others = resolved - each_times(blocks, filtered)
    remaining = np.eye(filtered.shape[1]) - blocks @ response
    echo = (response @ np.linalg.solve(remaining, others[:, :, None]))[:, :, 0]
    quadratic = np.vecdot(others, echo) - np.vecdot(filtered, resolved + others)
    return gain.gain + 0.5 * (quadratic - np.linalg.slogdet(remaining)[1])


def snr_without_each(array: FilteredArray, cross: FloatArray) -> FloatArray:
    """The optimal statistic's S/N; zero where no pair with a signal is left."""
    response = array.response.reshape(len(cross), -1)
    pairs = cross * (array.filtered @ array.filtered.T), cross**2 * (response @ response.T)
    others = 1 - np.eye(len(cross))
    products, information = (0.5 * np.vecdot(others @ each, others) for each in pairs)
    return products / np.sqrt(np.where(information > 0, information, np.inf))


def leave_each_out(
    array: TabledArray, settings: MarginaliseSettings, seed: int
) -> list[LeftOut | None]:
    """One for each pulsar; None where the draws did not reach the effective sample size."""
    rng, target = random_stream(seed, "marginalise", "leave out"), settings.effective_samples
    own = np.array([table.ln_ratio.ravel() for table in array.tables])
    ln_prior, others = np.log(array.grid.prior_mass.ravel()), array.uncorrelated.ravel() - own
    proposals = sum(s * special.softmax(ln_prior + p * others, axis=1) for p, s in MIXTURE.items())
    most, shares = min(settings.max_draws, PATIENCE * target), np.ones(len(own))
    batches, drawn_from, spent = [], np.zeros(ln_prior.size), 0
    while shares.any() and spent < most:
        count = min(max(FIRST_DRAWS, spent // 3), most - spent)
        proposal = shares @ proposals / shares.sum()
        batches.append(_evaluate(array, rng.choice(proposal.size, count, p=proposal), rng))
        drawn_from, spent = drawn_from + count * proposal, spent + count
        points, ln_alone, gains, snr = (np.concatenate(part) for part in zip(*batches, strict=True))
        # Every draw is weighed against the mixture of all batches' proposals.
        ln_common = (
            ln_alone + ln_prior[points] - np.log(drawn_from[points] / spent) - own[:, points]
        )
        weights = list(map(Weights, ln_common + gains.T))
        shares = np.array([(not w.meet(target)) * target / w.effective_size for w in weights]) ** 2
    shape = array.grid.shape
    return [
        LeftOut(
            np.bincount(points, each.normalised, ln_prior.size).astype(float).reshape(shape),
            each,
            Posterior(array.grid, others[index].reshape(shape)).ln_bayes_factor,
            float(special.softmax(ln_common[index]) @ snr[:, index]),
        )
        if each.meet(target)
        else None
        for index, each in enumerate(weights)
    ]


def _evaluate(
    array: TabledArray, points: IntArray, rng: np.random.Generator
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """The points, an estimate of the uncorrelated ratio at each, and each case's gain and S/N."""
    cross = correlation_matrix("hd", array.positions) - np.eye(len(array.tables))
    mixing, tolerance = ColumnCorrelations.of(cross), WEIGHT_SHARE * array.grid.settings.tolerance
    nodes, ln_updates, _ = draw_noise(array, points, rng, array.ln_likelihoods, BROAD_DRAWS)
    ln_alone, (gains, snr) = -ln_updates - array.ln_noise_evidence, np.empty((2, *nodes.shape))
    for draw in progress(range(points.size), "Leaving out each pulsar"):
        filtered = array.filtered(array.background.variances(points[draw]), nodes[draw])
        ln_alone[draw] += filtered.ln_ratio.sum()
        gains[draw] = gains_without_each(ExactGain(filtered, mixing, tolerance))
        snr[draw] = snr_without_each(filtered, cross)
    return points, ln_alone, gains, snr
