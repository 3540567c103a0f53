"""Each of EPTA's pulsars left out with red noise marginalised, beside one such search.

python benchmarks/robustness.py DATA_FOLDER
"""

import sys
import time
from pathlib import Path

from measuring import show
from small_run import sized, sized_data

import ptalike
from ptalike.analyses.robustness.table import summary

SMALL_SETTINGS = {
    "harmonics": 3,
    "grid": {"log10_amplitude": (-16, -14, 9), "gamma": (4, 4, 1)},
    "marginalise_red_noise": {"red_gamma": (3, 3), "effective_samples": 100},
}
SETTINGS = sized({"harmonics": 9, "marginalise_red_noise": True}, SMALL_SETTINGS)


def main(data: Path) -> None:
    array = ptalike.read_array(
        data / "epta_dr2", dm_normalisation="temponest", epta_equad="temponest"
    )
    start = time.process_time()
    ptalike.search(array, **SETTINGS)
    one = time.process_time() - start
    table = ptalike.robustness(array, families="pulsars", **SETTINGS)
    every = time.process_time() - start - one
    print(summary(table))
    show(f"One search: {one:.0f} s of CPU. The table: {every:.0f} s, {every / one:.2f} times that")


if __name__ == "__main__":
    main(sized_data(Path(sys.argv[1])))
