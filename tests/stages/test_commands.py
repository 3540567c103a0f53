"""A command gives one result on any number of cores, and after any interruption."""

import signal
import subprocess
import sys
import time
from dataclasses import replace

import psutil
import pytest
import xarray as xr
from workflow_runs import GRID, SIMULATED

import ptalike
from ptalike.config.base import Settings
from ptalike.config.bases import BasisSettings
from ptalike.stages import running
from ptalike.stages.checkpoints import Checkpoint
from ptalike.stages.stage import Batches, Stage
from ptalike.stages.task import Task

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 3, "red_harmonics": 3}
NOISE = {"red_log10_amplitude": (-16, -14), "red_gamma": (3, 5), "effective_samples": 100}
SAMPLE = {"effective_samples": 60, "chains": 2, "priors": {"*_red_noise_log10_A": (-18, -15)}}
CALLS = {
    "calibrate": {"grid": GRID, "realisations": 70, "batch_size": 40},
    "search": {"grid": GRID, "marginalise_red_noise": NOISE},
    "sample": SAMPLE | {"spectra": ["free", "power_law"]},
    "null_distribution": {"grid": GRID, "realisations": 3, "marginalise_red_noise": NOISE},
    "correlations": {"grid": GRID, "scrambles": 50, "bayes_factor_phase_shifts": 3, "angle_bins": 1}
    | {"bayes_factor_draws": 200, "legendre_degree": 1},
    "forecast": {"grid": GRID, "realisations": 5},
    "validity_map": {"realisations": 5},
    "sensitivity_curve": {},
    "search_wave": {"pulsar_terms": True, "frequency_nhz": (15, 25, 2), "sky_points": 48}
    | {"sampling_error": 0.4, "grid": {"log10_amplitude": (-15, -14, 3), "gamma": (4, 4, 1)}},
}
SPECTRUM = "from shape import SLOPE\ndef mine(f, level): return 10**level * (f / 1e-8) ** SLOPE\n"


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(**SIMULATED, **BASES)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n != "calibrate")) for n in CALLS]
)
def test_cores_change_no_result(array, name):
    one, two = (getattr(ptalike, name)(array, cores=n, **CALLS[name]) for n in (1, 2))
    if name in ("null_distribution", "correlations"):  # BLAS rounds by the size of a batch
        xr.testing.assert_allclose(one, two, rtol=1e-10, atol=0)
    else:
        xr.testing.assert_identical(one, two)


@pytest.fixture
def interrupted(monkeypatch):
    """Gives a function that makes a call, and presses Ctrl-C after its first checkpoint."""
    monkeypatch.setattr(running, "SECONDS_BEFORE_CHECKPOINTS", 0)
    save = Checkpoint.save

    def save_and_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    def call(function, *arguments, **keywords):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Checkpoint, "save", save_and_stop)
            function(*arguments, **keywords)

    return call


def test_finished_pieces_are_kept_until_anything_changes(array, interrupted, tmp_path, capsys):
    settings, out = CALLS["calibrate"], tmp_path / "study.nc"
    first, *rest = array.pulsars
    other = replace(array, pulsars=(replace(first, errors=2 * first.errors), *rest))
    for given, changes, resumes in [
        (array, {"realisations": 80}, True),
        (array, {"seed": 1}, False),
        (array, {"name": "other"}, False),
        (array, {"harmonics": 4}, False),
        (array, {"inject": {"amplitude": 1e-15}}, False),
        (other, {}, False),
    ]:
        interrupted(ptalike.calibrate, array, out=out, **settings)
        again = ptalike.calibrate(given, out=out, **settings | changes)
        assert ("1 of 2 pieces are done" in capsys.readouterr().err) == resumes
        xr.testing.assert_identical(again, ptalike.calibrate(given, **settings | changes))
        assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("noise", [None, pytest.param(NOISE, marks=pytest.mark.slow)])
def test_a_search_resumes_within_its_last_stage(array, monkeypatch, tmp_path, noise):
    settings, out = {"grid": GRID, "marginalise_red_noise": noise}, tmp_path / "search.nc"
    monkeypatch.setattr(running, "SECONDS_BEFORE_CHECKPOINTS", 0)
    save, saved = Checkpoint.save, []

    def save_and_count(checkpoint, output):
        save(checkpoint, output)
        saved.extend([checkpoint.file] * ("parts" in str(checkpoint.file)))
        if len(saved) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_count)
    with pytest.raises(KeyboardInterrupt):
        ptalike.search(array, out=out, **settings)
    again = ptalike.search(array, out=out, **settings)
    assert len(saved) == len(set(saved)) > 3
    xr.testing.assert_identical(again, ptalike.search(array, **settings, cores=2))


def test_a_folder_may_not_take_the_results_place(array, tmp_path):
    with pytest.raises(ptalike.InputError, match="name another folder"):
        ptalike.sample(array, out=tmp_path / "same", la_forge=tmp_path / "same" / "chains")
    assert not list(tmp_path.iterdir())


def test_a_noise_fit_refuses_thousands_of_harmonics(array):
    with pytest.raises(ptalike.InputError, match="red_harmonics: 5000 is above"):
        ptalike.fit_noise(array, red_harmonics=5000)


def test_a_file_in_a_clones_config_folder_is_tracked():
    from ptalike.stages.user_files import _Recorder
    from ptalike.workflow import FOLDER

    assert not _Recorder()._is_installed(str(FOLDER / "config" / "examples" / "mine.py"))
    assert _Recorder()._is_installed(str(FOLDER / "job.py"))


@pytest.mark.parametrize("edit", ["nothing", "prior", "module"])
def test_a_chain_resumes_only_on_its_own_posterior(array, interrupted, tmp_path, capsys, edit):
    (tmp_path / "mine.py").write_text(SPECTRUM)
    (tmp_path / "shape.py").write_text("SLOPE = -4")
    priors = {"*_red_noise_log10_A": -30, "*_gamma": 3, "gw_level": (-8, -3)}
    settings = {"spectra": f"{tmp_path}/mine.py:mine", "effective_samples": 20, "chains": 1}
    settings |= {"bayes_factors": False, "priors": priors}
    interrupted(ptalike.sample, array, out=tmp_path / "s.nc", **settings)
    if edit == "prior":
        priors["gw_level"] = (-8, -3 + 1e-9)
    if edit == "module":
        (tmp_path / "shape.py").write_text("SLOPE = -3")
    again = ptalike.sample(array, out=tmp_path / "s.nc", **settings)
    assert ("resumes at sweep" in capsys.readouterr().err) == (edit == "nothing")
    xr.testing.assert_identical(again, ptalike.sample(array, **settings))


@pytest.mark.slow
def test_a_killed_command_ends_its_workers_and_resumes_to_the_same_draws(array, tmp_path):
    for pulsar in array:
        ptalike.write_feather(pulsar, tmp_path / "data" / f"{pulsar.name}.feather")
    start = "import ptalike.stages.running as r, ptalike.cli.main as m; "
    start += "r.SECONDS_BEFORE_CHECKPOINTS = 0; m.main()"
    options = "sample data --harmonics 3 --red-harmonics 3 --max-sweeps 600 --no-bayes-factors"
    command = [sys.executable, "-c", start, *options.split(), "--out", "s.nc"]
    process = subprocess.Popen([*command, "--cores", "2"], cwd=tmp_path)
    while not list(tmp_path.glob("s.nc.checkpoint/chains/hd*/*.nc")):
        assert process.poll() is None
        time.sleep(0.02)
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGKILL)
    process.wait()
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "pieces are done" in again.stderr
    assert len(workers) >= 2
    assert not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)
    data = ptalike.read_array(tmp_path / "data")
    whole = ptalike.sample(data, max_sweeps=600, bayes_factors=False, **BASES)
    xr.testing.assert_equal(ptalike.load_result(tmp_path / "s.nc"), whole)


def test_a_stage_may_need_any_earlier_one(array):
    def stage(name, work, *needs, split=None):
        return Stage(name, "", work, Settings(), None, name, needs, split)

    def first(task, settings, piece):
        return xr.Dataset({"x": ("item", list(piece.indices))})

    def double(task, settings, piece, first):
        return 2 * first

    def add(task, settings, first, double):
        return sum(each.sum() for each in [*first.values(), *double.values()])

    batches = Batches({"": 5}, 2)
    stages = [stage("first", first, split=batches)]
    stages += [stage("double", double, *stages, split=batches)]
    stages += [stage("add", add, *stages)]
    assert running.run_stages(stages, Task(array, BasisSettings()))["x"] == 30
