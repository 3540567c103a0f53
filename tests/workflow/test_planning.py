from hypothesis import given, settings
from hypothesis import strategies as st

from ptalike.workflow import FOLDER
from ptalike.workflow.batches import batch_name, batch_range, plan_batches
from ptalike.workflow.fingerprints import code_files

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
            existing.add(batch_range(batch_name(batch)))
            assert plan_batches(realisations, size, existing) == plan


def test_a_short_last_batch_is_kept():
    assert plan_batches(25, 20, [range(10)]) == [range(10), range(10, 20), range(20, 25)]


def reached_by(package):
    return {s for s in SCRIPTS if any(file.parent.name == package for file in code_files(s))}


def test_plotting_code_belongs_to_figures_and_tables_alone():
    drawing = {"plot_contours", "plot_result", "plot_summary", "tabulate_studies"}
    assert reached_by("plots") == drawing
    assert set(FOLDER.parent.glob("plots/*.py")) <= code_files("plot_result")


def test_likelihood_code_belongs_to_no_stage_before_the_grids():
    earlier = {"simulate_array", "read_array", "convert_pulsar", "project_array"}
    assert not reached_by("likelihood") & {*earlier, "simulate_residuals"}
    assert reached_by("likelihood") >= {"evaluate_nodes", "fill_grids", "search_array"}
