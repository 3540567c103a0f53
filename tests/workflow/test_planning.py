import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptalike.stages.stage import Piece, plan_batches
from ptalike.workflow import FOLDER
from ptalike.workflow.fingerprints import PACKAGE, code_files, imported_files

SCRIPTS = {script.stem for script in FOLDER.glob("scripts/*.py")}
RUNS = st.lists(st.tuples(st.integers(1, 300), st.integers(1, 120)), min_size=1, max_size=5)


@settings(derandomize=True, database=None, deadline=None)
@given(RUNS)
def test_batches_cover_each_realisation_once_whatever_ran_before(runs):
    existing = set()
    for realisations, size in runs:
        plan = plan_batches(realisations, size, existing)
        assert [index for batch in plan for index in batch] == list(range(realisations))
        assert max(map(len, plan)) <= size
        for batch in plan:
            existing.add(Piece.named(Piece("", batch).name).indices)
            assert plan_batches(realisations, size, existing) == plan


def test_a_short_last_batch_is_kept():
    assert plan_batches(25, 20, [range(10)]) == [range(10), range(10, 20), range(20, 25)]


@pytest.mark.parametrize(
    ("source", "files"),
    [
        ("import numpy, ptalike.seeds as seeds", {"seeds.py"}),
        ("from ptalike import seeds", {"seeds.py"}),
        ("def f():\n    x = 1; from ptalike.data import (  # why)\n noise)", {"data/noise.py"}),
        ("from ptalike.workflow import FOLDER, job", {"workflow/__init__.py", "workflow/job.py"}),
        ("from . import noise\nfrom ..seeds import anything", {"data/noise.py", "seeds.py"}),
        ("'''\nfrom ptalike.seeds import anything\n'''", set()),
        ("module_names('data')", {f"data/{file.name}" for file in PACKAGE.glob("data/*.py")}),
    ],
)
def test_every_form_of_import_is_followed(source, files):
    found = set(imported_files(source, "ptalike.data")) - {None}
    assert found == {PACKAGE / file for file in files}


def reached_by(package):
    return {s for s in SCRIPTS if any(file.parent.name == package for file in code_files(s))}


def test_plotting_code_belongs_to_figures_alone():
    drawing = {"plot_contours", "plot_noise_draws", "plot_result", "plot_samples", "plot_summary"}
    assert reached_by("plots") == drawing
    assert PACKAGE / "plots/style.py" in code_files("ptalike.plots.wave")


def test_likelihood_code_belongs_to_no_stage_before_the_grids():
    earlier = "simulate_array", "read_array", "convert_pulsar", "project_array", "run_stage"
    simulation, *grids = (
        f"ptalike.analyses.studies.{m}" for m in ("simulate", "evaluate", "marginalised")
    )
    scanning = PACKAGE / "solvers/scan.py"
    assert scanning not in code_files(*earlier, simulation)
    assert all(scanning in code_files(module) for module in grids)
