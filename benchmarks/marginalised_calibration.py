"""Is the marginalised `hd` posterior calibrated on arrays drawn wholly from the prior?

    python benchmarks/marginalised_calibration.py [ARRAYS]

Each array has its own sky, errors, background and red noise, and is simulated at its TOAs. The
truths fall anywhere between the grid's points and the noise's nodes.
"""

import sys
from dataclasses import replace

import numpy as np
from measuring import report
from small_run import sized
from threadpoolctl import threadpool_limits

from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.simulation import DEFAULT_SEED, Injection, SimulateSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.calibration import ks_bound, ks_distance
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import join_tables
from ptalike.inference.marginal.reweighting import reweight
from ptalike.inference.marginal.table import noise_table
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.synthetic import synthetic_array
from ptalike.simulation.time_domain import with_simulated_residuals
from ptalike.solvers.choice import make_solver

ARRAY = SimulateSettings(n_pulsars=4, toas_per_year=10, pulsar_error_dex=0.2, sampling="irregular")
SPECTRUM = BasisSettings(harmonics=4, red_harmonics=5)
GRID = Grid(GridSettings(log10_amplitude=(-15, -13, 61), gamma=(2, 6, 41)))
SETTINGS = MarginaliseSettings(
    red_log10_amplitude=(-16, -13), red_gamma=(2, 5), effective_samples=200
)


def simulate(index: int) -> PulsarArray:
    rng, pulsars = random_stream(DEFAULT_SEED, "calibration", index), []
    for pulsar in synthetic_array(ARRAY, index):
        red = rng.uniform(*SETTINGS.red_log10_amplitude), rng.uniform(*SETTINGS.red_gamma)
        pulsars.append(replace(pulsar, noise=PulsarNoise(processes=(PowerLawNoise(*red),))))
    amplitude, gamma = GRID.draw(rng)
    injection = Injection(amplitude=amplitude, gamma=gamma)
    return with_simulated_residuals(PulsarArray(tuple(pulsars)), SPECTRUM, injection, rng)


def rank(axis: np.ndarray, mass: np.ndarray, truth: float) -> float:
    """The posterior mass below the truth, each point's being spread over its cell."""
    edges = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
    return float(np.interp(truth, edges, np.append(0.0, mass.cumsum())))


def score(index: int) -> tuple[list[float], float, bool]:
    simulated = simulate(index)
    tables = [noise_table(p, simulated.span, SPECTRUM, GRID.settings, SETTINGS) for p in simulated]
    array = join_tables(tables, GRID.settings, SETTINGS)
    result = reweight(array, make_solver("hd", array), SETTINGS, index)
    posterior, (amplitude, gamma) = Posterior(GRID, result.ln_ratio), simulated.injected
    axis, draws = array.tables[0].nodes.log10_amplitudes, result.draws
    red_mass = np.bincount(draws.nodes[:, 0] % axis.size, draws.weights.normalised, axis.size)
    levels = [
        posterior.credible_level(amplitude, gamma),
        rank(GRID.axis, posterior.mass.sum(axis=0), np.log10(amplitude)),
        rank(GRID.gammas, posterior.mass.sum(axis=1), gamma),
        rank(axis, red_mass, simulated.pulsars[0].noise.processes[0].log10_amplitude),
    ]
    gain = posterior.ln_bayes_factor - Posterior(GRID, array.uncorrelated).ln_bayes_factor
    return levels, gain, result.reliable


def main(count: int) -> None:
    scores = [score(index) for index in progress(range(count), "Arrays")]
    levels, gains, reliable = map(np.array, zip(*scores, strict=True))
    names = "credible level", "log10 A", "gamma", "a pulsar's red-noise log10 A"
    rows = [
        (f"KS distance, {name}", f"{ks_distance(own):.3f}", f"<= {ks_bound(count):.3f}")
        for name, own in zip(names, levels.T, strict=True)
    ]
    # Over data from hd, the Bayes factor of uncorrelated against hd averages to 1.
    odds = np.exp(-gains)
    rows += [
        ("Truths in the 90% region", f"{np.mean(levels[:, 0] < 0.9):.1%}", "90%"),
        ("Mean B, uncorrelated to hd", f"{odds.mean():.2f} ± {odds.std() / count**0.5:.2f}", "1"),
        (
            "Mean and greatest ln B, hd to uncorrelated",
            f"{gains.mean():.2f}, {gains.max():.1f}",
            "",
        ),
        ("Arrays refused (all are counted above)", f"{(~reliable).sum()}", "0"),
    ]
    report(rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else sized(500, 2))
