import itertools

import tqdm.std

from ptalike.progress import progress


def test_a_log_file_gets_a_few_whole_lines(monkeypatch, capsys):
    seconds = itertools.count(1)
    monkeypatch.setattr(tqdm.std, "time", lambda: next(seconds))
    for _ in progress(range(3), "Outer"):
        assert sum(progress(range(1000), "Inner")) == 499500
    log = capsys.readouterr().err
    assert "\r" not in log and "\x1b" not in log
    assert 10 < len(log.splitlines()) < 50
    assert all(line.startswith(("Outer: ", "Inner: ")) for line in log.splitlines())
