"""The free spectrum's stored densities, against the evidence with one ρ fixed.

    python benchmarks/free_spectrum_tails.py [CASE …]

The density at a value is the prior's, times the evidence with ρ fixed there over the evidence with
it free. That needs no chain to visit the value, so it holds in the far tails.
"""

import sys
import warnings

import numpy as np
from measuring import report
from small_run import sized

import ptalike

BASES = {"harmonics": 4, "red_harmonics": 8, "continuous": False}
RED = {"log10_amplitude": -14.2, "gamma": 4}
CASES = {
    "clear": {"n_pulsars": 8, "inject": {"amplitude": 4e-15}},
    "red": {"n_pulsars": 6, "inject": {"amplitude": 4e-15}, "red_noise": RED},
    "many": {"n_pulsars": 40, "inject": {"amplitude": 4e-16}, "pulsar_error_dex": 0.5},
}
LOW, HIGH = -9.0, -4.0
FREQUENCIES = sized((0, 3), (0,))
BUDGET = sized({}, {"effective_samples": 20, "chains": 1, "max_sweeps": 250})
MOST_BELOW = 1.0


def trial_values(draws):
    """The prior's ends, and values just beyond the draws, where the floor is nearest the truth."""
    low, high = np.quantile(draws, (0.001, 0.999))
    values = sized([LOW, low - 0.2, high + 0.1, high + 0.4, HIGH], [high + 0.1])
    return np.unique(np.clip(values, LOW, HIGH).round(2))


def worst_shortfall(name):
    simulation = CASES[name] | sized({}, {"n_pulsars": 2})
    array = ptalike.simulate_array(years=10, seed=2, **simulation, **BASES)
    free, shortfalls = ptalike.sample(array, spectra=["free"], **BASES, **BUDGET).isel(model=0), []
    for k in FREQUENCIES:
        for value in trial_values(free["gw_log10_rho"][..., k]):
            options = {
                "priors": {f"gw_log10_rho_{k}": value},
                "effective_samples": 100,
                "chains": 2,
            }
            fixed = ptalike.sample(array, spectra=["free"], **options | BUDGET, **BASES)
            truth = (fixed["ln_bayes_factor"] - free["ln_bayes_factor"]).item() - np.log(HIGH - LOW)
            at = free.isel(frequency=k).sel(log10_rho=value, method="nearest")
            stored = np.log(at["log10_rho_density"].item())
            mark = "supported" if at["log10_rho_density_supported"] else ""
            print(f"{name}, {k}, {value}: stored {stored:.1f}, true {truth:.1f} {mark}", flush=True)
            shortfalls.append(truth - stored)
    worst = np.nanmax(shortfalls)
    measured = f"{worst:.2f} at {np.isfinite(shortfalls).sum()} of {len(shortfalls)} points"
    return f"{name}: ln of truth over stored", measured, f"< {MOST_BELOW}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    report([worst_shortfall(name) for name in sys.argv[1:] or CASES])
