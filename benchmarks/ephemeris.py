"""EPTA DR2 with and without errors in the ephemeris, and a simulated error in Jupiter's orbit.

    python benchmarks/ephemeris.py DATA_FOLDER [TABLE_FOLDER]

TABLE_FOLDER is enterprise's datafiles/ephemeris. The orbits' shapes are held against its tables.
"""

import sys
import time
from pathlib import Path

import numpy as np
from measuring import show
from small_run import sized, sized_data

import ptalike
from ptalike.constants import DAY
from ptalike.model.ephemeris import MASSES, earth_shifts

GRID = {"log10_amplitude": (-18, -13, sized(150, 10)), "gamma": (0, 7, sized(71, 3))}
SETTINGS = {"grid": GRID, "models": ["hd", "uncorrelated"]}


def against_tables(folder: Path) -> None:
    shifts = earth_shifts(DAY * np.load(folder / "jupiter-setIII-mjd.npy"))[5:].reshape(2, 6, -1)
    for planet, own in zip(MASSES, shifts, strict=True):
        theirs = np.load(folder / f"{planet}-setIII-xyz-svd.npy").reshape(6, -1).T
        missed = theirs - own.T @ np.linalg.lstsq(own.T, theirs)[0]
        worst = (np.linalg.norm(missed, axis=0) / np.linalg.norm(theirs, axis=0)).max()
        ratio = np.linalg.norm(own) / MASSES[planet] / np.linalg.norm(theirs)
        print(
            f"{planet}: no shape is missed by over {worst:.1%}; their sizes' ratio is {ratio:.3f}"
        )


def real_data(data: Path) -> None:
    array = ptalike.read_array(
        data / "epta_dr2", dm_normalisation="temponest", epta_equad="temponest"
    )
    ptalike.search(ptalike.simulate_array(n_pulsars=3, harmonics=2))  # pays for the imports
    for errors in False, True:
        start = time.process_time()
        search = ptalike.search(array, harmonics=sized(30, 3), ephemeris_errors=errors, **SETTINGS)
        seconds, hd = time.process_time() - start, search.sel(model="hd")
        noise, common = hd["ln_bayes_factor_between"].sel(against=["noise_only", "uncorrelated"])
        print(
            f"EPTA, ephemeris_errors {errors}: ln B {noise:.2f} against noise, {common:.2f} "
            f"against uncorrelated; S/N {search['optimal_statistic_snr']:.2f}; {seconds:.1f} s",
            flush=True,
        )


def simulated() -> None:
    array = ptalike.simulate_array(
        n_pulsars=sized(20, 3), years=15, toas_per_year=12, harmonics=sized(8, 3)
    )
    orbit = {"parameters": {f"jupiter_orbit_{index}": (-0.05, 0.05) for index in range(6)}}
    inject, count = {"amplitude": 0, "signals": {"ephemeris": orbit}}, sized(100, 2)
    for errors in False, True:
        study = ptalike.calibrate(
            array, inject=inject, realisations=count, ephemeris_errors=errors, **SETTINGS
        )
        factors = study["ln_bayes_factor"].sel(model="uncorrelated").values
        show(
            f"Jupiter's orbit, ephemeris_errors {errors}: the median ln B of a common process is "
            f"{np.median(factors):.1f}, and {(factors > 3).sum()} of {count} are above 3"
        )


if __name__ == "__main__":
    if sys.argv[2:]:
        against_tables(Path(sys.argv[2]))
    real_data(sized_data(Path(sys.argv[1])))
    simulated()
