"""Whether `sample_noise` is calibrated: the ranks of truths that were drawn from its priors.

Each pulsar has two backends, overlapping ECORRs, red noise, DM noise and a dip. Its residuals are
drawn from the dense covariance, and the sampler is told nothing of the truth.
"""

import warnings
from dataclasses import replace

import click
import numpy as np
from measuring import report
from scipy import stats
from small_run import sized

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY
from ptalike.data.delays import ExponentialDip
from ptalike.data.named_noise import with_values
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.selection import ALL_TOAS
from ptalike.model.delays import summed_delays
from ptalike.model.model import pulsar_model
from ptalike.solvers.dense import noise_covariance

EPOCHS, DAYS = 30, 3000
NOISE = PulsarNoise(
    {"a": WhiteNoise(1.0, t2equad=1e-7, ecorr=1e-7), "b": WhiteNoise(1.0, tnequad=1e-7)},
    (PowerLawNoise(-14, 3, harmonics=5), PowerLawNoise(-14, 3, "dm_gp", 2.0, 8)),
    (SelectedWhiteNoise("basis_ecorr_all", ALL_TOAS, WhiteNoise(ecorr=1e-7)),),
    (ExponentialDip("dmexp", -6.5, 56500.0, 2.0),),
)
PRIORS = {
    **dict.fromkeys(["a_efac", "b_efac"], (0.5, 2)),
    **dict.fromkeys(["a_log10_t2equad", "b_log10_tnequad"], (-7.5, -5.7)),
    **dict.fromkeys(["a_log10_ecorr", "basis_ecorr_all_log10_ecorr"], (-7.5, -5.7)),
    **dict.fromkeys(["red_noise_log10_A", "dm_gp_log10_A"], (-15, -12.5)),
    **dict.fromkeys(["red_noise_gamma", "dm_gp_gamma"], (1, 6)),
    "dmexp_log10_Amp": (-7, -5.3),
    "dmexp_t0": (56300, 56700),
    "dmexp_log10_tau": (1.5, 2.5),
}


def simulated(truth, rng):
    toas = DAY * (55000 + rng.uniform(0, DAYS, EPOCHS)).repeat(4) + rng.uniform(0, 0.5, 4 * EPOCHS)
    pulsar = ptalike.Pulsar(
        "P",
        toas,
        np.zeros(toas.size),
        rng.uniform(3e-7, 8e-7, toas.size),
        np.vander((toas - toas.mean()) / np.ptp(toas), 3),
        np.array([1.0, 0, 0]),
        np.tile(["a", "a", "b", "b"], EPOCHS),
        rng.uniform(700, 2500, toas.size),
        NOISE,
    )
    own = pulsar_model(with_values(pulsar, truth), BasisSettings(), pulsar.span)
    noise = np.linalg.cholesky(noise_covariance(own, {})) @ rng.standard_normal(toas.size)
    return replace(pulsar, residuals=noise + summed_delays(own.delays, {}))


@click.command(help=__doc__)
@click.option("--pulsars", default=sized(200, 2))
def main(pulsars):
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    priors = {f"P_{name}": ends for name, ends in PRIORS.items()}
    settings = {"effective_samples": 20, "chains": 1, "max_sweeps": sized(2000, 250)}
    ranks, converged = [], 0
    for seed in range(pulsars):
        rng = np.random.default_rng(seed)
        truth = {name: rng.uniform(*ends) for name, ends in priors.items()}
        array = ptalike.PulsarArray((simulated(truth, rng),))
        found = ptalike.sample_noise(array, priors=priors, seed=seed, **settings)["P"]
        count = found.sizes["draw"] + 1
        ranks.append([((found[n] < v).sum() + rng.random()) / count for n, v in truth.items()])
        converged += bool(found["converged"])
    tests = [stats.kstest(own, "uniform") for own in np.transpose(ranks)]
    # The 1% level for all of the parameters together.
    limit = f"< {stats.kstwo.isf(0.01 / len(tests), pulsars):.3f}"
    rows = [
        (f"KS distance, {name}", f"{test.statistic:.3f} (p = {test.pvalue:.2f})", limit)
        for name, test in zip(PRIORS, tests, strict=True)
    ]
    inside = np.mean(np.abs(np.subtract(ranks, 0.5)) < 0.45)
    rows.append(("truths in the 90% interval", f"{inside:.3f}", "0.9"))
    report([*rows, ("converged", f"{converged} of {pulsars}", "")])


if __name__ == "__main__":
    main()
