"""Edit any setting or input, run again, and get what a fresh directory gives."""

import os
import random
import shutil
from dataclasses import replace

import pytest
import xarray as xr
from toy_arrays import uneven_array
from workflow_runs import GRID, rules, run, write_config

import ptalike

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")]
# Each seed draws its own edits, and its own order for them.
SEEDS = range(int(os.environ.get("PTALIKE_TEST_EDITS", "1")))
SPECTRUM = """
from pathlib import Path
from shape import SLOPE
SCALE = float(Path(__file__).with_name("scale.txt").read_text())
def mine(f, level): return SCALE * 10**level * (f / 1e-8) ** SLOPE
"""
PULSARS = uneven_array().pulsars
FILES = {
    "mine.py": [SPECTRUM, SPECTRUM.replace("1e-8", "2e-8")],
    "shape.py": ["SLOPE = -4", "SLOPE = -3"],
    "scale.txt": ["1", "3"],
    "noise.json": ['{"SIM0001_efac": 1.1}', '{"SIM0001_efac": 1.4}'],
}
KEYS = {
    "seed": [1, 2],
    "arrays.a.harmonics": [3, 4],
    "samples.s.priors.gw_level": [[-8, -3], [-8, -2.5]],
    "samples.s.max_sweeps": [400, 260, 300],
    "samples.s.effective_samples": [300, 20],
    "samples.s.models": [["hd", "uncorrelated"], ["hd"], ["uncorrelated"]],
    "studies.t.realisations": [12, 7, 15],
    "studies.t.inject.amplitude": [5e-15, 3e-15],
    "studies.t.grid": [GRID, GRID | {"gamma": [2, 6, 9]}],
}
OTHERS = {"sign of the residuals": [1, -1], "pulsars": [3, 2]}
CHOICES = FILES | KEYS | OTHERS
# These leave the posterior as it is, so its checkpoints are still good. The budget is lowered.
GOALS = ["samples.s.max_sweeps", "samples.s.models"]


def write_project(folder, chosen):
    fixed = {"*_red_noise_log10_A": -30, "*_gamma": 3}
    sample = {"spectra": ["mine.py:mine"], "priors": fixed, "chains": 1, "la_forge": "chains"}
    config = {
        "arrays": {"a": {"data": "data", "noise": "noise.json", "red_harmonics": 3}},
        "samples": {"s": {"array": "a", "bayes_factors": False, **sample}},
        "studies": {"t": {"array": "a", "inject": {}, "models": ["hd"]}},
    }
    for key in KEYS:
        *groups, last = key.split(".")
        place = config
        for group in groups:
            place = place[group]
        place[last] = chosen[key]
    write_config(folder, config)
    for name in FILES:
        (folder / name).write_text(chosen[name])
    shutil.rmtree(folder / "data", ignore_errors=True)
    for pulsar in PULSARS[: chosen["pulsars"]]:
        signed = replace(pulsar, residuals=chosen["sign of the residuals"] * pulsar.residuals)
        ptalike.write_feather(signed, folder / "data" / f"{pulsar.name}.feather")


def assert_as_fresh(folder, fresh):
    run(fresh, "results")
    for name in ("samples/s.nc", "studies/t.nc", "summary.nc"):
        xr.testing.assert_equal(
            *(ptalike.load_result(f / "results" / name) for f in (folder, fresh))
        )
    exported = [
        {
            str(file.relative_to(f)): file.is_dir() or file.read_bytes()
            for file in f.glob("chains/**/*")
        }
        for f in (folder, fresh)
    ]
    assert exported[0] == exported[1] and exported[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rerun_equals_a_fresh_run(tmp_path, seed):
    rng, folder = random.Random(seed), tmp_path / "run"
    chosen = {name: values[0] for name, values in CHOICES.items()}
    write_project(folder, chosen)
    run(folder, "results")
    for turn, edits in enumerate([GOALS, rng.sample(list(CHOICES), 3)]):
        for name in edits:
            chosen[name] = rng.choice([value for value in CHOICES[name] if value != chosen[name]])
        for each in (folder, tmp_path / str(turn)):
            write_project(each, chosen)
        run(folder, "results")
        assert_as_fresh(folder, tmp_path / str(turn))

    # What a dry run plans shows, at little cost, that what the spectrum reads is tracked.
    def planned():
        return rules(run(folder, "results", "--dry-run")).keys() - {"results"}

    assert not planned()
    for name in ("shape.py", "scale.txt"):
        (folder / name).write_text(chosen[name] + "0")
        assert planned() == {"sample_chain", "gather_chains", "export_result"}
        (folder / name).write_text(chosen[name])
    (folder / "chains/pars.txt").unlink()
    assert rules(run(folder, "results")).keys() == {"export_result"}
    assert (folder / "chains/pars.txt").exists()
