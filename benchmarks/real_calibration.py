"""2000 truths from the prior, injected into the 40 NANOGrav pulsars with the longest spans.

python benchmarks/real_calibration.py DATA_FOLDER
"""

import sys
from pathlib import Path

from measuring import show
from small_run import sized, sized_data

import ptalike
from ptalike.analyses.calibrate.study import study_rows
from ptalike.tables import as_text

if __name__ == "__main__":
    folder = sized_data(Path(sys.argv[1])) / "ng15"
    noise = [folder / "15yr_wn_dict.json", folder / "optstat_ml_gamma4p33.json"]
    pulsars = sorted(ptalike.read_array(folder / "hdf5", noise), key=lambda p: -p.span)[:40]
    study = ptalike.calibrate(
        ptalike.PulsarArray(tuple(pulsars)),
        harmonics=14,
        realisations=sized(2000, 5),
        grid={"log10_amplitude": (-14.8, -13.6, 100), "gamma": (2.5, 5.5, 100)},
    )
    show(as_text(study_rows(study), "github"))
