"""Exact grids and null Bayes factors on the 60 NANOGrav pulsars, beside enterprise.

    python benchmarks/against_enterprise.py DATA_FOLDER [NULL_REALISATIONS]

All times are CPU times on one BLAS thread.
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measuring import ONE_THREAD, cpu_seconds, measure, report
from small_run import sized, sized_data

GRID_POINTS, GRIDS, NULLS = 10_000, sized(1000, 5), sized(100_000, 20)


def time_enterprise(data: Path) -> dict[str, float]:
    from enterprise_model import build_pta, seconds_per_evaluation

    building, (pta, values) = cpu_seconds(lambda: build_pta(data))
    first, _ = cpu_seconds(lambda: pta.get_lnlikelihood(values))
    points = [values | {"gw_gamma": gamma} for gamma in np.linspace(3, 5, 15)]
    evaluation = seconds_per_evaluation(pta, points)
    return {"setup": building + first - evaluation, "work": evaluation}


def time_ptalike(task: str, data: Path, nulls: int, scratch: Path) -> dict[str, float]:
    from ptalike import read_array
    from ptalike.analyses import find_analysis
    from ptalike.config.bases import BasisSettings
    from ptalike.config.detection import NullSettings
    from ptalike.config.search import SearchSettings
    from ptalike.config.study import StudySettings
    from ptalike.inference.grids.grid import Grid
    from ptalike.inference.grids.nodes import dense_grids
    from ptalike.inference.grids.refinement import refine
    from ptalike.solvers.array import project_array
    from ptalike.solvers.choice import make_solver
    from ptalike.stages.running import run_stages
    from ptalike.stages.task import Task
    from ptalike.storage.projection_file import write_projection

    folder = data / "ng15"
    noise = [folder / "15yr_wn_dict.json", folder / "optstat_ml_gamma4p33.json"]
    bases = BasisSettings(harmonics=14, red_harmonics=30)
    setup, projected = cpu_seconds(lambda: project_array(read_array(folder / "hdf5", noise), bases))

    def grid() -> object:
        model, axes = make_solver("hd", projected), Grid(SearchSettings().grid)
        return next(dense_grids(refine(projected, model, axes, projected.data[None])))

    if task == "grid":
        return {"setup": setup, "work": cpu_seconds(grid)[0]}
    if task == "grids":
        study = {"inject": {"amplitude": 2.4e-15}, "models": ["hd"], "realisations": GRIDS}
        analysis, settings = find_analysis("calibrate"), StudySettings.parse(study)
    else:
        analysis, settings = find_analysis("null"), NullSettings(realisations=nulls)
    # From the projection's file, as in the workflow, so that the TOAs take no memory.
    write_projection(projected, file := scratch / "projection.nc", None)
    stage_task = Task(None, bases, 2013, analysis.stream("default"), projection_file=file)
    projected = stage_task.projection()
    work, _ = cpu_seconds(lambda: run_stages(analysis.stages(settings), stage_task))
    return {"setup": setup, "work": work}


def in_own_process(task: str, data: Path, nulls: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "times.json"
        usage = measure(__file__, data, str(nulls), task, out, **ONE_THREAD)
        times = {**json.loads(out.read_text()), "gb": usage.peak_gb}
    print(task, {key: round(value, 3) for key, value in times.items()}, flush=True)
    return times


def main(data: Path, nulls: int) -> None:
    theirs, grid, grids, null = (
        in_own_process(task, data, nulls) for task in ("enterprise", "grid", "grids", "null")
    )
    their_grid = GRID_POINTS * theirs["work"]
    with_setups = (their_grid + theirs["setup"]) / (grid["work"] + grid["setup"])
    evaluations = (null["work"] + null["setup"]) / theirs["work"]
    report(
        [
            ("One grid, times faster", f"{their_grid / grid['work']:.0f}", ">= 600"),
            ("The same with both set-ups", f"{with_setups:.0f}", ">= 150"),
            ("Its memory, GB", f"{grid['gb']:.2f}", "<= 1"),
            ("1000 grids, times faster", f"{GRIDS * their_grid / grids['work']:.0f}", ">= 20000"),
            (
                f"{nulls} nulls, in evaluations",
                f"{evaluations:.0f}",
                f"<= {5000 * nulls / NULLS:g}",
            ),
            ("Their memory, GB", f"{null['gb']:.2f}", "<= 2"),
        ]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data, nulls = sized_data(Path(sys.argv[1])), int(sys.argv[2]) if len(sys.argv) > 2 else NULLS
    if len(sys.argv) > 3:
        task, out = sys.argv[3], Path(sys.argv[4])
        if task == "enterprise":
            times = time_enterprise(data)
        else:
            times = time_ptalike(task, data, nulls, out.parent)
        out.write_text(json.dumps(times))
    else:
        main(data, nulls)
