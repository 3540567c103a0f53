"""NANOGrav's 60 pulsars with EPTA's 25: the posterior, the Bayes factors and the EDF.

python benchmarks/combined_arrays.py DATA_FOLDER [REALISATIONS]
"""

import sys
import time
from pathlib import Path

from measuring import show
from scipy import stats
from small_run import sized, sized_data

import ptalike

GRID = {"log10_amplitude": (-15.5, -13.5, sized(160, 20)), "gamma": (1, 6, sized(100, 5))}
SETTINGS = {"harmonics": sized(14, 3), "grid": GRID}


def main(data: Path, realisations: int) -> None:
    noise = [data / "ng15/15yr_wn_dict.json", data / "ng15/optstat_ml_gamma4p33.json"]
    nanograv = ptalike.read_array(data / "ng15/hdf5", noise, b1950_positions="precess")
    epta = ptalike.read_array(
        data / "epta_dr2", dm_normalisation="temponest", epta_equad="temponest"
    )
    start = time.process_time()
    both = ptalike.combine_arrays({"nanograv": nanograv, "epta": epta})
    seconds = time.process_time() - start
    print(f"{len(nanograv)} + {len(epta)} pulsars make {len(both)}, in {seconds:.1f} s", flush=True)

    search = ptalike.search(both, models=["hd", "uncorrelated"], **SETTINGS)
    hd = search.sel(model="hd")
    for name in "log10_amplitude", "gamma":
        print(f"{name}: {float(hd[f'mean_{name}']):.2f} ± {float(hd[f'std_{name}']):.2f}")
    for against in "noise_only", "uncorrelated":
        print(f"ln B against {against}: {hd['ln_bayes_factor_between'].sel(against=against):.2f}")
    snr, expected = float(search["optimal_statistic_snr"]), float(search["expected_snr"])
    print(f"S/N {snr:.2f}, expected {expected:.2f}", flush=True)

    study = ptalike.calibrate(
        both, inject="prior", models=["hd"], realisations=realisations, **SETTINGS
    )
    test = stats.kstest(study["credible_level"].sel(model="hd"), "uniform")
    show(f"EDF of {realisations} injections: off by {test.statistic:.3f}, p = {test.pvalue:.2f}")


if __name__ == "__main__":
    main(sized_data(Path(sys.argv[1])), int(sys.argv[2]) if sys.argv[2:] else sized(1000, 4))
