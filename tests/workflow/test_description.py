"""The report describes the run at hand."""

from docutils.core import publish_doctree
from workflow_runs import small_config

from ptalike.workflow import FOLDER
from ptalike.workflow.config_file import BUNDLED, is_papers, load_config
from ptalike.workflow.description import describe_run
from ptalike.workflow.entries import entries_of
from ptalike.workflow.sweeps import with_sweeps


def described(config):
    """As a reader sees it. Faulty markup raises."""
    text = describe_run(config, entries_of(config).values(), is_papers(config))
    return publish_doctree(text, settings_overrides={"halt_level": 2}).astext()


def test_a_users_run_is_described_in_plain_text():
    cases = {"*few_ `good`": {"array.simulate.n_pulsars": 2}, "|many|": None}
    text = described(with_sweeps(small_config(vary={"design": cases}), "config.yaml", FOLDER))
    assert "a: simulated, n_pulsars = 3, years = 3" in text and "realisations 20" in text
    assert "a sweep of 2 cells over design (*few_ `good`, |many|)" in text
    assert "Ellis" not in text


def test_the_papers_run_is_named_until_it_is_changed():
    assert "Ellis" in described(load_config([BUNDLED["paper"]], {"seed": 1}))
    changed = {"arrays": {"ideal10": {"simulate": {"years": 15}}}}
    assert "Ellis" not in described(load_config([BUNDLED["paper"]], changed))
