import itertools
import re
from types import SimpleNamespace

import pytest

from ptalike import progress as module
from ptalike.progress import progress
from ptalike.workflow.display import JobsBar


@pytest.fixture
def a_second_for_each_item(monkeypatch):
    seconds = itertools.count()
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: next(seconds)))


def test_a_log_file_gets_a_few_whole_lines_and_an_early_estimate(a_second_for_each_item, capsys):
    for _ in progress(range(10), "Outer"):
        assert sum(progress(range(1800), "Inner")) == 1619100
    log = capsys.readouterr().err
    lines = log.splitlines()
    assert "\r" not in log and "\x1b" not in log and 10 < len(lines) < 50
    assert re.fullmatch(r"Outer: 0 of 10, 15 s so far, about 5.0 h left \(Inner: .*\)", lines[0])
    assert re.match(r"Outer: 9 of 10, .* about \d min left", lines[-1])


def test_one_long_first_job_gives_the_workflow_no_estimate(a_second_for_each_item):
    bar = JobsBar("Jobs", 50)
    bar.update()
    assert bar.seconds_left(2, None) is None
    bar.update(9)
    assert bar.seconds_left(2, None) == pytest.approx(8)


def test_a_slow_first_item_does_not_set_the_estimate(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(module, "time", clock)
    bar = module.Bar("Sweeps", 250)
    for now, left in [(10, None), (10.01, pytest.approx(2.48))]:
        clock.monotonic = lambda now=now: now
        bar.update()
        assert bar.seconds_left(now, None) == left
