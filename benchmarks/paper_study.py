"""The whole default workflow, beside the paper's dense first-order likelihood at every grid point.

python benchmarks/paper_study.py NEW_DIRECTORY
"""

import sys
from pathlib import Path

import numpy as np
from measuring import cpu_seconds, folder_mb, measure_process, report
from small_run import SMALL, sized
from threadpoolctl import threadpool_limits

from ptalike import load_result
from ptalike.config.bases import BasisSettings
from ptalike.inference.grids.grid import Grid
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.simulation.time_domain import simulate_array
from ptalike.solvers.dense import DenseLikelihood
from ptalike.workflow.config_file import BUNDLED, load_config
from ptalike.workflow.settings import Config

SAMPLE = sized(100, 2)
SMALL_CONFIG = """
arrays: {three: {simulate: {n_pulsars: 3}, harmonics: 3}}
studies:
  one:
    array: three
    inject: {amplitude: 1.0e-15}
    realisations: 5
    published: {amplitude: 1.6e-15, gamma: 4.17}
"""


def dense_seconds(config: Config) -> float:
    """From a sample of points. Building the covariance at each γ is not counted."""
    total = 0.0
    for study in config.studies.values():
        settings = config.arrays[study.array]
        assert settings.simulate is not None
        bases, grid = settings.as_a(BasisSettings), Grid(study.grid)
        array = simulate_array(settings.simulate, bases, config.seed)
        dense = DenseLikelihood(build_model(array, bases), power_law_values(1.0, 13 / 3))
        sample = map(dense.first_order, np.resize(grid.amplitudes, SAMPLE))
        seconds, _ = cpu_seconds(lambda sample=sample: list(sample))
        total += seconds / SAMPLE * grid.prior_mass.size * study.realisations
    return total


def main(directory: Path) -> None:
    if (directory / "results").exists():
        sys.exit(f"{directory} already holds results")
    config = sized(BUNDLED["paper"], directory / "config.yaml")
    if SMALL:
        directory.mkdir(parents=True, exist_ok=True)
        config.write_text(SMALL_CONFIG)
    command = "-m", "ptalike", "run", "--config", config, "--directory", directory
    usage = measure_process(*command, *sized([], ["results/summary.nc"]))
    with threadpool_limits(1):
        dense = dense_seconds(load_config([config]))
    first_order = load_result(directory / "results/summary.nc").sel(model="hd_first_order")
    amplitude, gamma = (
        float(abs(first_order[f"mean_ml_{name}"] - first_order[f"published_{name}"]).max())
        for name in ("amplitude", "gamma")
    )
    report(
        [
            ("Wall time, s", f"{usage.wall:.0f}", "about 300 on two cores"),
            ("CPU time, s", f"{usage.cpu:.0f}", ""),
            ("Dense first order, CPU s", f"{dense:.0f}", ""),
            ("Times faster", f"{dense / usage.cpu:.0f}", ">= 200"),
            ("Largest job, GB", f"{usage.peak_gb:.2f}", "<= 2"),
            ("Results, MB", f"{folder_mb(directory / 'results'):.0f}", "<= 500"),
            ("Worst mean A against the paper", f"{amplitude:.2g}", "<= 2.5e-16"),
            ("Worst mean gamma against the paper", f"{gamma:.2f}", "<= 0.15"),
        ]
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
