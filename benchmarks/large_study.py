"""Run 100,000 realisations, then plan a million and aggregate as many.

    python benchmarks/large_study.py NEW_DIRECTORY

The million's scores are the real ones ten times over: aggregation costs the same whatever they are.
"""

import sys
from pathlib import Path

import yaml
from measuring import Usage, folder_mb, measure_process, report
from small_run import sized

from ptalike import load_result
from ptalike.stages.stage import Piece
from ptalike.storage.netcdf import write_dataset

REAL, PLANNED = sized((100_000, 1_000_000), (10, 20))
BATCH = sized(5000, 10)
SCORES = "results/work/studies/large/scores"


def run(directory: Path, realisations: int, batch_size: int, *arguments: str) -> Usage:
    grid = {"amplitude": [1e-16, 1e-14, 100], "gamma": [1, 7, 100]}
    study = {"array": "ten", "inject": "prior", "grid": grid}
    config = {
        "arrays": {"ten": {"simulate": {"n_pulsars": 10}, "harmonics": 10}},
        "studies": {"large": study | {"realisations": realisations, "batch_size": batch_size}},
    }
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "config.yaml").write_text(yaml.safe_dump(config))
    return measure_process(
        "-m", "ptalike", "run", "--directory", directory, *arguments, "--quiet", "rules"
    )


def repeat_scores(source: Path, target: Path) -> None:
    for file in (source / SCORES).glob("*.nc"):
        scores, batch = load_result(file), Piece.named(file.stem).indices
        for offset in range(0, PLANNED, REAL):
            indices = scores["realisation"].copy(data=scores["realisation"].values + offset)
            name = Piece("", range(batch.start + offset, batch.stop + offset)).name
            write_dataset(scores.assign_coords(realisation=indices), target / SCORES / f"{name}.nc")


def main(directory: Path) -> None:
    real = run(directory / "real", REAL, BATCH, *sized([], [f"{SCORES}/0-{REAL - 1}.nc"]))
    planning = run(directory / "planned", PLANNED, 2000, "--dry-run")
    repeat_scores(directory / "real", directory / "joined")
    only = ("--allowed-rules", "aggregate_study", "summarise_studies")
    joining = run(directory / "joined", PLANNED, BATCH, "results/summary.nc", *only)
    report(
        [
            ("100,000 realisations, wall s", f"{real.wall:.0f}", ""),
            ("CPU ms for each", f"{1e3 * real.cpu / REAL:.1f}", ""),
            ("Largest job, GB", f"{real.peak_gb:.2f}", "<= 2"),
            ("Results, MB", f"{folder_mb(directory / 'real/results'):.0f}", ""),
            ("A million: dry run, s", f"{planning.wall:.0f}", "< 60"),
            ("A million: aggregation, GB", f"{joining.peak_gb:.2f}", "<= 2"),
        ]
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
