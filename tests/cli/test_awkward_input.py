"""Input that is far too large is refused at once, and users' names stay text."""

import pytest
from click.testing import CliRunner
from workflow_runs import SIMULATED

import ptalike
from ptalike.cli.main import main


@pytest.fixture(autouse=True)
def beside_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for pulsar in ptalike.simulate_array(**SIMULATED, harmonics=3):
        ptalike.write_feather(pulsar, tmp_path / "data" / f"{pulsar.name}.feather")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["search", "--harmonics", "5000"], "limit of 1000"),
        (["search", "--marginalise-red-noise", "--red-harmonics", "5000"], "limit of 1000"),
        (["wave", "--frequency-nhz", "1", "100", "1000000000"], "the limit is 1,000,000"),
        (["sensitivity", "--frequency-nhz", "1", "100", "1000000"], "the limit is 25,000"),
        (["search", "--process", "name: " + "[" * 20_000], "nest"),
    ],
)
def test_a_huge_request_is_refused_with_the_limit(arguments, cause):
    done = CliRunner().invoke(main, [*arguments, "data", "--out", "a.nc"])
    assert done.exit_code == 2 and cause in done.output and len(done.output) < 1000


def test_a_process_may_have_any_name_and_a_result_any_path(tmp_path):
    name, out = r"a/b $\frac$", r"x\y $\frac$.nc"
    process = f"name: '{name}', chromatic_index: 0, log10_amplitude: -15, gamma: 2, harmonics: 2"
    options = "--harmonics 3 --red-harmonics 2 --chains 1 --max-sweeps 250 --no-bayes-factors"
    arguments = ["sample", "data", *options.split(), "--process", process, "--out", out]
    done = CliRunner().invoke(main, [*arguments, "--figures", "."], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert f"SIM0001_{name}_gamma" in ptalike.load_result(out)["parameter"]
    assert len(list(tmp_path.glob("x*.png"))) == 4
