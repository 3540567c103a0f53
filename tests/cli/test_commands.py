import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from figure_checks import assert_pictures
from toy_arrays import uneven_array

import ptalike
from ptalike.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
GRID = ["--harmonics", 6, "--log10-amplitude", -16, -13, 40, "--gamma", 1, 7, 30]
KEYWORDS = {"harmonics": 6, "grid": {"log10_amplitude": (-16, -13, 40), "gamma": (1, 7, 30)}}


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "mes 'données'"
    for pulsar in uneven_array(amplitude=1e-14):
        ptalike.write_feather(pulsar, folder / f"{pulsar.name}.feather")
    return folder


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_search_writes_the_documented_variables_a_table_and_figures(data, tmp_path):
    out = tmp_path / "new" / "out.nc"
    result = run("search", data, "--out", out, *GRID, "--figures", tmp_path)
    assert result.exit_code == 0
    stored = ptalike.load_result(out)
    assert stored["ln_likelihood_ratio"].dims == ("model", "gamma", "amplitude")
    assert stored["model"].values.tolist() == ["hd", "hd_first_order", "uncorrelated"]
    assert stored["amplitude"].values[[0, -1]] * 1e16 == pytest.approx([1, 1000])
    assert stored.equals(ptalike.search(ptalike.read_array(data), **KEYWORDS))
    assert f"{stored['ln_bayes_factor'].values[0]:.2f}" in result.stdout
    assert "Prior: uniform in log10 A over [-16, -13]" in result.stdout
    assert_pictures(tmp_path / "out.png", stored)
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "function", "settings"),
    [
        (
            ["calibrate", "--inject", 2e-15, 4, "--inject-correlation", "dipole"],
            "calibrate",
            {"inject": {"amplitude": 2e-15, "gamma": 4, "correlation": "dipole"}},
        ),
        (["calibrate", "--seed", 5], "calibrate", {"seed": 5}),
        (["null"], "null_distribution", {}),
        (
            ["detection", "--inject-amplitude", 1e-14, "--false-alarm-probability", 0.1],
            "detection_probability",
            {"amplitudes": [1e-14], "false_alarm_probability": 0.1},
        ),
    ],
)
def test_commands_give_what_python_gives(data, tmp_path, arguments, function, settings):
    out = tmp_path / "out.nc"
    assert run(*arguments, data, "--out", out, "--realisations", 20, *GRID).exit_code == 0
    array = ptalike.read_array(data)
    expected = getattr(ptalike, function)(array, realisations=20, **KEYWORDS, **settings)
    assert ptalike.load_result(out).equals(expected)


def test_a_correlation_file_joins_the_models(data, tmp_path):
    own, out = tmp_path / "clock.json", tmp_path / "out.nc"
    own.write_text(json.dumps({"angle_degrees": [0, 180], "correlation": [1, 1]}))
    run("search", data, "--out", out, *GRID, "--correlation", "clock", own)
    expected = ptalike.search(ptalike.read_array(data), models=["monopole"], **KEYWORDS)
    np.testing.assert_allclose(
        ptalike.load_result(out)["ln_bayes_factor"].sel(model="clock"), expected["ln_bayes_factor"]
    )
    assert run("plot", out, "--figures", tmp_path / "figures").exit_code == 0
    assert_pictures(tmp_path / "figures" / "out.png", ptalike.load_result(out))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--gamma", 7, 1, 10], "grid.gamma: is reversed"),
        (["--gamma", "nan", 1, 10], "finite"),
        (["--amplitude", 0, 1e-14, 9, "--log10-amplitude", -16, -14, 9], "not both"),
        (["--harmonics", 5, "--continuous"], "not both"),
        (["--model", "hdd"], "unknown model 'hdd'"),
        (["--noise", "absent.json"], "absent.json"),
        (["absent.hdf5"], "absent.hdf5: no such file"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(data, tmp_path, arguments, message):
    result = run("search", data, "--out", tmp_path / "out.nc", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert result.stderr.count("\n") == 1
    assert not (tmp_path / "out.nc").exists()


def test_a_data_file_is_never_taken_for_the_output(data):
    victim = data / "SIM0001.feather"
    before = victim.read_bytes()
    assert run("search", data, "--out", victim).exit_code == 2
    assert victim.read_bytes() == before


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert run("init", tmp_path).exit_code == 0
    assert (tmp_path / "config.yaml").read_text() == "mine"
    assert "executor: slurm" in (tmp_path / "profiles/slurm/config.v8+.yaml").read_text()


def test_every_command_and_public_name_loads():
    commands = main.list_commands(None)
    assert all(run(command, "--help").stdout.startswith("Usage") for command in commands)
    assert all(getattr(ptalike, name) is not None for name in ptalike.__all__)


def test_the_library_does_not_load_snakemake():
    code = "import sys; from ptalike import *; print('snakemake' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("arguments", "function", "settings"),
    [
        (["validity", "--realisations", 4], "validity_map", {"realisations": 4}),
        (["forecast", "--realisations", 2], "forecast", {"realisations": 2}),
        (
            ["wave", "--sky-points", 48, "--refinements", 0, "--model", "no_background"],
            "search_wave",
            {"sky_points": 48, "refinements": 0, "models": ["no_background"]},
        ),
    ],
)
def test_further_analyses_give_what_python_gives(data, tmp_path, arguments, function, settings):
    out = tmp_path / "out.nc"
    assert run(*arguments, data, "--out", out, "--harmonics", 4).exit_code == 0
    expected = getattr(ptalike, function)(ptalike.read_array(data), harmonics=4, **settings)
    assert ptalike.load_result(out).equals(expected)


def test_a_search_that_fits_the_noise_uses_the_fit_and_warns(data, tmp_path):
    out = tmp_path / "out.nc"
    assert "has absorbed" in run("search", data, "--out", out, "--fit-noise", *GRID).stderr
    fitted = ptalike.read_array(data, ptalike.fit_noise(ptalike.read_array(data)))
    assert ptalike.load_result(out).equals(ptalike.search(fitted, **KEYWORDS))
