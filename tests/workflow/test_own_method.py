"""A user's method in the workflow."""

from pathlib import Path

import numpy as np
import pytest
from own_functions import EXAMPLES
from workflow_runs import final_results, jobs, run, small_config, write_config

FIRST_ORDER = (EXAMPLES / "first_order.py").read_text(encoding="utf-8")


def test_the_tutorial_needs_under_30_lines():
    page = (Path(__file__).parents[2] / "docs/own-methods.md").read_text(encoding="utf-8")
    blocks = page.split("```")[1:6:2]
    assert blocks[-1].split() == ["sh", "ptalike", "run"]
    assert sum(block.count("\n") - 1 for block in blocks) < 30


@pytest.mark.slow
def test_an_edit_reruns_the_method_alone(tmp_path):
    write_config(tmp_path, small_config(methods="mine.py:mine"))
    (tmp_path / "first.py").write_text(FIRST_ORDER, encoding="utf-8")
    (tmp_path / "factor.txt").write_text("1")
    (tmp_path / "mine.py").write_text(
        "from pathlib import Path\n"
        "from first import first_order\n"
        "FACTOR = float(Path(__file__).with_name('factor.txt').read_text())\n"
        "def mine(information, projections, variances, correlation):\n"
        "    return first_order(information, projections, variances, FACTOR * correlation\n"
        "                       + (1 - FACTOR) * (correlation == 1))\n"
    )

    def evidence():
        return final_results(tmp_path)["studies/s.nc"]["ln_bayes_factor"].values

    run(tmp_path, "results")
    before = evidence()
    np.testing.assert_allclose(before[2], before[1], atol=0.01)

    (tmp_path / "factor.txt").write_text("-1")
    own = {"score_method_mine/studies/s/0-19", "aggregate_study/studies/s", "summarise_studies"}
    assert jobs(run(tmp_path, "results")) == own
    np.testing.assert_array_equal(evidence()[:2], before[:2])
    assert np.abs(evidence()[2] - before[2]).max() > 0.1

    for name in ("mine.py", "first.py"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        (tmp_path / name).write_text(text + "# edited\n", encoding="utf-8")
        assert jobs(run(tmp_path, "results", "--dry-run")) == own
        (tmp_path / name).write_text(text, encoding="utf-8")
