"""Arrays with DM and scattering noise and no background, searched with and without those terms."""

import numpy as np
from measuring import report
from small_run import sized

import ptalike

SIMULATION = {
    "n_pulsars": sized(10, 3),
    "years": 10,
    "toas_per_year": 12,
    "bands_mhz": (800, 1400),
    "dm_noise": {"log10_amplitude": -13.8, "gamma": 2.7},
    "chromatic_noise": {"log10_amplitude": -14.3, "gamma": 2.7},
}
BASES = {"harmonics": 10, "red_harmonics": 10}
SEARCH = {"models": ["hd"], "grid": {"log10_amplitude": (-17, -13, 81), "gamma": (0, 7, 36)}}
REMOVED = {"modelled": (), "without scattering": ("chrom_gp",), "without both": ("*_gp",)}
ARRAYS = sized(100, 1)

if __name__ == "__main__":
    found = {label: [] for label in REMOVED}
    for seed in range(ARRAYS):
        simulated = list(ptalike.simulate_array(**SIMULATION, **BASES, seed=seed))
        for label, names in REMOVED.items():
            edits = [{"name": name, "remove": True} for name in names]
            result = ptalike.search(
                ptalike.read_array(simulated, processes=edits), **BASES, **SEARCH
            )
            found[label].append([result[key].item() for key in ("ln_bayes_factor", "ml_amplitude")])
    report(
        [
            (
                label,
                f"B > 100 in {np.mean(np.array(each)[:, 0] > np.log(100)):.0%}; "
                "median ln B {:.1f}, and A {:.1e}".format(*np.median(each, axis=0)),
                "none" * (not REMOVED[label]),
            )
            for label, each in found.items()
        ]
    )
