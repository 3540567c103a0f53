"""Every file that a release stored still opens whole, and its run directory carries on."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml
from click.testing import CliRunner
from release import cases
from release.agreement import CONVERGENCE, ROUNDING, assert_agrees
from release.cases import FROZEN, INPUTS
from workflow_runs import run, write_config

import ptalike
from ptalike.analyses.sample.export import earlier_ceffyl_files
from ptalike.cli.main import main

INTERMEDIATE = ("arrays", "projections", "work")


def final_files(folder):
    files = [file.relative_to(folder) for file in folder.rglob("*.nc")]
    return [file for file in sorted(files) if file.parts[0] not in INTERMEDIATE]


def test_every_netcdf_file_opens_whole(release, old_run):
    results = [file for file in (FROZEN / release).glob("*.nc") if file.stem in cases.COMMANDS]
    files = [*old_run.rglob("*.nc"), *results]
    assert len(files) > 25
    for file in files:
        loaded, stored = ptalike.load_result(file), xr.load_dataset(file, decode_timedelta=False)
        assert stored.attrs.keys() <= loaded.attrs.keys()
        for name in stored.variables:
            assert loaded[name].variable.identical(stored[name].variable), (file, name)


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_feather_files_and_fitted_noise_survive_a_conversion(release, tmp_path):
    noise = FROZEN / release / "noise.json"
    arguments = ["convert", INPUTS / "pulsars", "--noise", noise, "--out", tmp_path]
    reading = {"dm_normalisation": "enterprise"}
    done = CliRunner().invoke(main, [*map(str, arguments), "--dm-normalisation", "enterprise"])
    assert done.exit_code == 0, done.output
    arrays = [
        ptalike.read_array(INPUTS / "pulsars", noise, **reading),
        ptalike.read_array(tmp_path, **reading),
    ]
    likelihoods = [ptalike.Likelihood(array, harmonics=5) for array in arrays]
    point = {name: 3.0 if "gamma" in name else -14.0 for name in likelihoods[0].parameter_names}
    assert likelihoods[0](point) == pytest.approx(likelihoods[1](point), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("release", ["f84c484"])
def test_run_directory_with_checkpoints_carries_on(old_run, tmp_path):
    """A prior changes with the upgrade, which one model's old chains must not survive."""
    before = shutil.copytree(old_run, tmp_path / "before")
    config = yaml.safe_load((old_run / "config.yaml").read_text())
    config["samples"]["small"]["priors"]["gw_log10_knee"] = [-8, -7.5]
    write_config(old_run, config)
    run(old_run, "results")

    for file in [*(before / "results").rglob("*.*"), *(before / "exports").rglob("*.*")]:
        assert (old_run / file.relative_to(before)).exists() or "work" in file.parts, file
    assert not list(old_run.rglob("*.damaged"))
    for file in final_files(before / "results"):
        new, old = (ptalike.load_result(folder / "results" / file) for folder in (old_run, before))
        if file.parts[0] == "samples":
            assert new["gw_log10_knee"].min() >= -8 > old["gw_log10_knee"].min()
            new, old = (each.sel(model=["hd.free"]) for each in (new, old))
        assert_agrees(new, old)
    assert "Nothing to be done" in run(old_run, "results", "--dry-run")


@pytest.mark.slow
@pytest.mark.parametrize("release", ["fcb6c92"])
def test_run_directory_carries_on(old_run, tmp_path):
    """As a user would after an upgrade: ask for more realisations, and run again."""
    before, after = shutil.copytree(old_run / "results", tmp_path / "before"), old_run / "results"
    config = yaml.safe_load((old_run / "config.yaml").read_text())
    config["studies"]["fixed"]["realisations"] = 30
    write_config(old_run, config)
    run(old_run, "results", "results/comparison.md")

    for file in before.rglob("*.*"):
        kept = after / file.relative_to(before)
        assert kept.exists() or "work" in kept.parts, kept
    assert not list(after.rglob("*.damaged"))
    for file in final_files(before):
        new, old = ptalike.load_result(after / file), xr.load_dataset(before / file)
        if file.stem in ("fixed", "summary"):
            assert new.sizes["realisation"] == 30
            each = [name for name in old.data_vars if "realisation" in old[name].dims]
            new, old = new[each].isel(realisation=slice(20)), old[each].drop_attrs(deep=False)
            new = new.drop_attrs(deep=False)
        assert_agrees(new, old, CONVERGENCE if file.stem == "free_noise" else ROUNDING)
    assert "Nothing to be done" in run(old_run, "results", "--dry-run")


@pytest.mark.parametrize("release", ["f84c484"])
@pytest.mark.parametrize(("change", "is_known"), [(0, True), (3e-16, True), (1e-6, False)])
def test_an_old_export_is_known_on_any_processor(old_run, change, is_known):
    folder = old_run / "exports/ceffyl"
    np.save(folder / "density.npy", np.load(folder / "density.npy") * (1 + change))
    result = ptalike.load_result(old_run / "results/samples/small.nc")
    assert set(earlier_ceffyl_files(result, folder)) == set(folder.iterdir() if is_known else ())
