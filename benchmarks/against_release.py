"""Whole commands and calls of this checkout, beside those of an earlier release.

RELEASE is a checkout of that release. The two take turns, and the least CPU time of each counts.
A small run times only this checkout, and compares it with itself.
"""

import tempfile
from pathlib import Path

import click
from measuring import ONE_THREAD, enterprise_evaluation, measure, measure_process, report
from small_run import SMALL, SMALL_MARGINALISATION, SMALL_SAMPLE, sized, sized_data

NG15 = "{data}/ng15/hdf5 --noise {data}/ng15/15yr_wn_dict.json --harmonics 14"
FIXED = NG15 + " --noise {data}/ng15/optstat_ml_gamma4p33.json --out {out}/a.nc"
SAMPLE = "sample {data}/ng15_67 --harmonics 14 --out {out}/a.nc"
CALLS = f"""
import sys, numpy, ptalike
array = ptalike.read_array(sys.argv[1], sys.argv[3])
likelihood = ptalike.Likelihood(array, harmonics=14, tolerance=float(sys.argv[-1]))
centre = numpy.array([3.0 if "gamma" in name else -14.5 for name in likelihood.parameter_names])
for step in numpy.random.default_rng(0).normal(0, 0.1, ({sized(500, 2)}, centre.size)):
    likelihood(centre + step)
"""
MANY_TOAS = f"""
import ptalike
toas = {sized(20_000, 20)}
ptalike.search(ptalike.simulate_array(n_pulsars=5, years=10, toas_per_year=toas, harmonics=14))
"""
COMMAND = ["-m", "ptalike"]
# What Python is given, the further arguments, and the number of turns.
CASES = {
    "search": (COMMAND, f"search {FIXED} --model hd", 3),
    "calibrate": (COMMAND, f"calibrate {FIXED} --model hd --inject 2.4e-15 4.33", 1),
    "null": (COMMAND, f"null {FIXED} --realisations 2000", 1),
    "marginalised": (COMMAND, f"search {NG15} --marginalise-red-noise --out {{out}}/a.nc", 1),
    "fit-noise": (COMMAND, "fit-noise {data}/ng15/hdf5 --overwrite --out {out}/a.json", 1),
    "wave": (COMMAND, "wave {data}/feather --harmonics 5 --model hd --out {out}/a.nc", 1),
    "sample": (COMMAND, SAMPLE, 1),
    "sample-no-bayes-factors": (COMMAND, f"{SAMPLE} --no-bayes-factors", 1),
    "likelihood": (["-c", CALLS], f"{NG15} 0", 2),
    "tolerance": (["-c", CALLS], f"{NG15} 0.05", 2),
    "many-toas": (["-c", MANY_TOAS], "", 2),
    "paper": (COMMAND, "run --config paper --directory {out}", 1),
}
# What a small run adds to the arguments. Of two equal options, the later holds.
SMALLER = {
    "calibrate": "--realisations 5",
    "null": "--realisations 20",
    "marginalised": SMALL_MARGINALISATION,
    "fit-noise": "--red-harmonics 3",
    "wave": "--frequency-nhz 10 20 3 --sky-points 12 --refinements 0 --gamma 4 4 1",
    "sample": SMALL_SAMPLE,
    "sample-no-bayes-factors": SMALL_SAMPLE,
    "paper": "--dry-run --quiet rules",
}
GRID_POINTS = 10_000


def cpu_time(case, checkout, data):
    start, arguments, _ = CASES[case]
    arguments += sized("", f" {SMALLER.get(case, '')}")
    run = measure_process if case == "paper" else measure
    with tempfile.TemporaryDirectory() as out:
        words = [word.format(data=data, out=out) for word in arguments.split()]
        folders = {"PYTHONPATH": str(checkout / "src"), "PTALIKE_CACHE": f"{out}/cache"}
        return run(*start, *words, **folders, **ONE_THREAD).cpu


@click.command(help=__doc__)
@click.argument("release", type=click.Path(exists=True, path_type=Path, resolve_path=True))
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--case", "cases", type=click.Choice(list(CASES)), multiple=True)
def main(release, data, cases):
    data, here, rows = sized_data(data), Path(__file__).resolve().parents[1], []
    for case in cases or CASES:
        if SMALL:
            old = new = cpu_time(case, here, data)
        else:
            turns = [
                [cpu_time(case, own, data) for own in (release, here)]
                for _ in range(CASES[case][2])
            ]
            old, new = map(min, zip(*turns, strict=True))
        rows.append((case, f"{old:.1f} s to {new:.1f} s: {new / old:.2f}", "<= 1.1"))
        if case == "search":
            ratio = GRID_POINTS * enterprise_evaluation(data) / new
            rows.append(("  times faster than enterprise's grid", f"{ratio:.0f}", ">= 300"))
    report(rows)


if __name__ == "__main__":
    main()
