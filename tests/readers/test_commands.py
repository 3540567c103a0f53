"""`ptalike inspect` and `ptalike convert`."""

import json
from unittest.mock import ANY

import numpy as np
import pytest
from click.testing import CliRunner
from readers.samples import assert_same_pulsar, plain_pulsar, write

from ptalike.analyses.inspection.contents import inspect_array
from ptalike.cli.main import main
from ptalike.plots.inspection import figures
from ptalike.readers.load import read_array

# Fitting an offset leaves ∓1 µs and 0 with equal weights.
TABLE = """# RAJ 06:00
# DECJ 30:00
mjd res_us err_us backend design_0
53000 4 1 430 1
53730.5 6 1 430 1
53100 5 2 L 1
"""
NOISE = {"J0600+3000": {"430_efac": 2, "L_log10_ecorr": -7, "rn_log10_A": -14, "rn_gamma": 3}}


@pytest.fixture
def inputs(tmp_path):
    table = write(tmp_path / "J0600+3000.txt", TABLE)
    return table, "--noise", write(tmp_path / "noise.json", json.dumps(NOISE))


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_inspect_prints_the_data_and_the_noise_and_plots(inputs, tmp_path):
    result = run("inspect", *inputs, "--plot", tmp_path / "array.png")
    assert result.exit_code == 0
    rows = [" ".join(line.split()[1:]) for line in result.stdout.splitlines() if "J06" in line]
    assert rows == [
        f"3 2.00 1 2 {np.sqrt(2 / 3):.3f} 2.000 90.000 30.000",
        "430 2 2 - - -",
        "L 1 1 - - 0.1",
        "red_noise -14 3 0 red_harmonics 1 noise_span -",
        ANY,
    ]
    # Two of the three residuals are half an error from their mean, and the red noise is faint.
    assert [float(word) for word in rows[-1].split()[:2]] == [2, pytest.approx(0.25, abs=0.005)]
    assert result.stdout.endswith("Every pulsar fits.\n")
    assert (tmp_path / "array.png").read_bytes().startswith(b"\x89PNG")


def test_each_panel_shows_its_own_pulsar():
    pulsars = [plain_pulsar(name, seed, 5 + seed, backends="A") for seed, name in enumerate("abc")]
    panels = figures(inspect_array(read_array(pulsars)))[""].subfigs[1].axes
    for pulsar, axes in zip(pulsars, panels, strict=True):
        assert axes.get_title().startswith(f"{pulsar.name},")
        np.testing.assert_allclose(axes.lines[1].get_xdata(), pulsar.toas / 86400)


def test_convert_keeps_the_noise_and_replaces_files_only_if_asked(inputs, tmp_path):
    arguments = ("convert", *inputs, "--out", tmp_path / "out")
    assert run(*arguments).exit_code == 0
    expected = read_array(inputs[0], NOISE).pulsars[0]
    assert_same_pulsar(read_array(tmp_path / "out").pulsars[0], expected)
    refused = run(*arguments)
    assert (refused.exit_code, "--overwrite" in refused.stderr) == (2, True)
    assert run(*arguments, "--overwrite").exit_code == 0


def test_bad_input_gives_status_2_and_one_line(tmp_path):
    result = run("inspect", write(tmp_path / "a.txt", TABLE.replace("53100", "soon")))
    assert result.exit_code == 2
    assert result.stderr == (
        f"Error: {tmp_path / 'a.txt'}, line 6: mjd should be a number (got 'soon')\n"
    )
