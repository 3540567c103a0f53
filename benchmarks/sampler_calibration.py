"""Simulation-based calibration of the sampler: the ranks of truths drawn from the priors."""

import click
import numpy as np
from measuring import cpu_seconds, report
from small_run import sized

import ptalike

CORRELATED = {"n_pulsars": sized(14, 2), "years": 8, "toas_per_year": 8, "pulsar_error_dex": 0.2}
CHROMATIC = {
    "n_pulsars": sized(4, 2),
    "years": 8,
    "toas_per_year": 8,
    "bands_mhz": (800, 1400, 2300),
    "dm_noise": {"log10_amplitude": -14, "gamma": 3},
    "chromatic_noise": {"log10_amplitude": -14.5, "gamma": 3},
}
BASES = {"harmonics": 5, "red_harmonics": 5}
NOISE = {"red_noise_log10_A": (-16.5, -14.3), "red_noise_gamma": (2, 5)}
POWER_LAW = {"log10_A": (-14.2, -13.5), "gamma": (3, 5)}
# The array, the spectrum, and the priors of its parameters.
CASES = {
    "power_law": (CORRELATED, "power_law", POWER_LAW),
    "free": (CORRELATED, "free", {"log10_rho": (-7.3, -6)}),
    "chromatic": (CHROMATIC, "power_law", {"log10_A": (-15, -13.5), "gamma": (3, 5)}),
}
BAYES_FACTORS = sized(10, 1)
BUDGET = sized({}, {"effective_samples": 20, "max_sweeps": 250})


def priors_of(case):
    simulation, _, common = CASES[case]
    priors = {f"gw_{key}": ends for key, ends in common.items()}
    priors |= {f"*_{key}": ends for key, ends in NOISE.items()}
    if simulation is CHROMATIC:
        priors |= {"*_gp_log10_A": (-15, -13.3), "*_gp_gamma": (1, 5)}
    return priors


def mean_ln_bayes_factor(case):
    """Of `hd` against `uncorrelated`, on further arrays with truths from the same priors."""
    simulation, spectrum, common = CASES[case]
    rng, values = np.random.default_rng(0), []
    for seed in range(BAYES_FACTORS):
        inject = {"spectrum": spectrum, "noise": NOISE}
        if spectrum == "free":
            inject["parameters"] = common
        else:
            log10_amplitude, inject["gamma"] = rng.uniform(*np.transpose(list(common.values())))
            inject["amplitude"] = 10**log10_amplitude
        array = ptalike.simulate_array(**simulation, **BASES, inject=inject, seed=seed)
        settings = {"priors": priors_of(case), "effective_samples": 100, "chains": 1} | BUDGET
        result = ptalike.sample(array, spectra=spectrum, models=["hd", "uncorrelated"], **settings)
        values.append(result["ln_bayes_factor_between"].sel(model="hd", against="uncorrelated"))
    return f"{np.nanmean(values):.1f}, with {np.isnan(values).sum()} of {BAYES_FACTORS} refused"


def rows(case, count):
    simulation, spectrum, _ = CASES[case]
    array = ptalike.simulate_array(**simulation, **BASES)
    sample = {"spectrum": spectrum, "priors": priors_of(case), "effective_samples": 50} | BUDGET
    seconds, study = cpu_seconds(
        lambda: ptalike.calibrate(array, sample=sample, realisations=count)
    )
    hd, bound = study.sel(model="hd"), f"{study['rank_ks_bound']:.3f}"
    for kind, kept in ("common", study["is_common"].values), ("noise", ~study["is_common"].values):
        worst = hd["rank_ks_distance"].values[kept].max()
        yield f"{case}: largest KS distance of {kept.sum()} {kind} ranks", f"{worst:.3f}", bound
    yield "  KS distance of the joint level", f"{hd['ks_distance']:.3f}", f"{hd['ks_bound']:.3f}"
    yield f"  CPU time for {count}", f"{seconds:.0f} s", ""
    if simulation is CORRELATED:
        yield "  mean ln B of the correlations", mean_ln_bayes_factor(case), "> 2"


@click.command(help=__doc__)
@click.option("--case", "cases", type=click.Choice(list(CASES)), multiple=True)
@click.option("--realisations", default=sized(300, 1), show_default=True)
def main(cases, realisations):
    report([row for case in cases or CASES for row in rows(case, realisations)])


if __name__ == "__main__":
    main()
