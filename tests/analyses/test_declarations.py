"""An analysis is declared once. Its command, function, config section and rule follow."""

import doctest
import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from workflow_runs import SIMULATED, rules, run, write_config

import ptalike
from ptalike.analyses import analyses
from ptalike.cli.main import main

NEW_ANALYSIS = '''
"""Each pulsar's rms residual."""

from ptalike.analyses import Analysis
from ptalike.config.base import Positive, Settings
from ptalike.stages.stage import BY_PULSAR, Stage


class RmsSettings(Settings):
    unit_ns: Positive = 1000.0
    """The unit of the result."""


def measure(task, settings, piece):
    import xarray as xr

    from ptalike.labels import labelled

    pulsar, span = task.pulsar(piece.group)
    return xr.Dataset({"rms": labelled("pulsar", [1e9 * pulsar.residuals.std()], "rms residual")})


def join(task, settings, each):
    import xarray as xr

    from ptalike.labels import provenance

    result = xr.concat(each.values(), "pulsar")
    result["rms"].values /= settings.unit_ns
    return result.assign_attrs(provenance("rms", None, task.array.notes, rms=settings))


def stages(entry):
    def cost(sizes, count):
        return sizes.reading()

    first = Stage("measure_rms", "One.", measure, Settings(), cost, "each", split=BY_PULSAR)
    return first, Stage("join_rms", "All.", join, entry.as_a(RmsSettings), cost, needs=(first,))


def figures(result):
    from matplotlib.figure import Figure

    figure = Figure()
    figure.subplots().plot(result["rms"])
    return {"": figure}


ANALYSIS = Analysis(
    name="rms",
    function="measure_rms",
    section="rms_tables",
    description="Measure each pulsar's rms residual.",
    example="unit_ns=1",
    settings=RmsSettings,
    stages=stages,
    summary=lambda result: f"largest: {float(result['rms'].max()):.3f}",
    figures={"rms": figures},
)
'''


@pytest.fixture
def array():
    return ptalike.simulate_array(harmonics=5, **SIMULATED)


@pytest.fixture
def data(array, tmp_path):
    for pulsar in array:
        ptalike.write_feather(pulsar, tmp_path / "data" / f"{pulsar.name}.feather")
    return tmp_path / "data"


@pytest.fixture
def extended(tmp_path):
    """The path to a copy of the package that has one more file."""
    package = shutil.copytree(Path(ptalike.__file__).parent, tmp_path / "src" / "ptalike")
    (package / "analyses" / "rms.py").write_text(NEW_ANALYSIS)
    return {"PYTHONPATH": str(package.parent)}


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


def rms_ns(array):
    return np.array([1e9 * pulsar.residuals.std() for pulsar in array])


def test_one_file_of_two_stages_gives_a_command_and_a_function(array, data, extended, tmp_path):
    out = tmp_path / "rms.nc"
    printed = python(
        "-m", "ptalike", "rms", data, "--unit-ns", 2, "--cores", 2, "--out", out, **extended
    )
    assert printed == f"largest: {rms_ns(array).max() / 2:.3f}\n"
    assert ptalike.load_result(out)["rms"].values == pytest.approx(rms_ns(array) / 2)
    code = "import ptalike as p, sys; print(p.measure_rms(p.read_array(sys.argv[1])).rms.data[0])"
    assert float(python("-c", code, data, **extended)) == pytest.approx(rms_ns(array)[0] / 1000)


@pytest.mark.slow
def test_one_file_gives_a_config_section_a_rule_and_a_figure(array, data, extended, tmp_path):
    entries = {"r": {"array": "a", "unit_ns": 4}}
    write_config(tmp_path, {"arrays": {"a": {"data": str(data)}}, "rms_tables": entries})
    assert rules(run(tmp_path, **extended))["measure_rms"] == len(array)
    result = ptalike.load_result(tmp_path / "results/rms_tables/r.nc")
    assert result["rms"].values == pytest.approx(rms_ns(array) / 4)
    assert (tmp_path / "results/figures/rms_tables/r.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
@pytest.mark.parametrize("analysis", analyses().values(), ids=analyses())
def test_help_has_every_keyword_and_an_example_that_runs(analysis):
    function = getattr(ptalike, analysis.function)
    assert analysis.settings.model_fields.keys() <= inspect.signature(function).parameters.keys()
    names = {"ptalike": ptalike}
    for example in doctest.DocTestParser().get_examples(function.__doc__):
        exec(example.source, names)
    assert analysis.summary(names["result"])


def test_the_command_and_the_function_share_their_defaults(data, tmp_path):
    done = CliRunner().invoke(main, ["search", str(data), "--out", str(tmp_path / "s.nc")])
    assert done.exit_code == 0, done.output
    with pytest.warns(ptalike.PtalikeWarning) as caught:
        result = ptalike.search(ptalike.read_array(data))
    assert result.attrs["settings"] == ptalike.load_result(tmp_path / "s.nc").attrs["settings"]
    assert all(str(warning.message) in done.stderr for warning in caught)


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_python_warns_of_a_search_on_fitted_red_noise(array):
    grid = {"log10_amplitude": (-16, -13, 10), "gamma": (4, 4, 1)}
    fitted = ptalike.read_array(list(array), noise=ptalike.fit_noise(array))
    for given, keywords in ((array, {"fit_noise": True}), (fitted, {})):
        with pytest.warns(ptalike.PtalikeWarning, match="absorbed any common background"):
            ptalike.search(given, grid=grid, **keywords)
    assert "absorbed" not in ptalike.search(array, grid=grid).attrs["warnings"]


def test_a_command_imports_no_other_analysis():
    code = "import sys; from ptalike.cli.main import main; main.get_command(None, 'search'); "
    loaded = python("-c", code + "print(*sys.modules)").split()
    assert "numpy" not in loaded
    folders = {name.split(".")[2] for name in loaded if name.startswith("ptalike.analyses.")}
    assert folders == {"search", "shared"}
