"""Each edit in turn: the jobs that run again, and results equal to a calculation from scratch."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from toy_arrays import uneven_array
from workflow_runs import (
    GRID,
    assert_same_results,
    final_results,
    jobs,
    rules,
    run,
    small_config,
    write_config,
)

import ptalike
from ptalike.workflow import FOLDER

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")]


def batch_jobs(name, batch, first_stage=0):
    stages = ("simulate_residuals", "evaluate_nodes", "fill_grids")[first_stage:]
    return {f"{stage}/studies/{name}/{batch}" for stage in stages}


def summaries(*studies):
    return {"summarise_studies", *(f"aggregate_study/studies/{name}" for name in studies)}


class Project:
    """A run directory, with a copy of the package that can be edited."""

    def __init__(self, folder, config):
        self.folder, self.config, self.code = folder / "run", config, folder / "code"
        shutil.copytree(FOLDER.parent, self.code / "ptalike")

    def run(self, *arguments):
        return run(self.folder, *arguments, PYTHONPATH=str(self.code))

    def rerun(self):
        write_config(self.folder, self.config)
        ran = jobs(self.run("results"))
        self.check_against_python()
        return ran

    def edit_code(self, module):
        with (self.code / "ptalike" / module).open("a") as file:
            file.write("\n# edited\n")

    def array(self, name):
        entry = dict(self.config["arrays"][name])
        if "simulate" in entry:
            return ptalike.simulate_array(**entry.pop("simulate"), **entry)
        noise = [self.folder / file for file in entry.get("noise", ())]
        return ptalike.read_array(self.folder / entry["data"], noise)

    def check_against_python(self):
        stored, studies = final_results(self.folder), self.config.get("studies", {})
        for section, function in (("studies", ptalike.calibrate), ("searches", ptalike.search)):
            for name, entry in self.config.get(section, {}).items():
                settings = dict(entry, **({"name": name} if section == "studies" else {}))
                array = settings.pop("array")
                for key in {"harmonics", "red_harmonics"} & self.config["arrays"][array].keys():
                    settings[key] = self.config["arrays"][array][key]
                expected = function(self.array(array), **settings)
                assert stored[f"{section}/{name}.nc"].equals(expected), name
        if "summary.nc" in stored:
            assert stored["summary.nc"]["study"].values.tolist() == sorted(studies)


def test_edits_to_the_config_and_the_code(tmp_path):
    project = Project(tmp_path, small_config())
    studies = project.config["studies"]
    project.rerun()
    before = final_results(project.folder)["summary.nc"]["credible_level"]

    write_config(project.folder, project.config, sort_keys=True)
    with (project.folder / "config.yaml").open("a") as file:
        file.write("# a comment\n")
    (project.code / "ptalike/workflow/scripts/project_array.py").touch()
    assert jobs(project.run("results")) == set()

    studies["s"]["realisations"] = 30
    assert project.rerun() == batch_jobs("s", "20-29") | summaries("s")
    after = final_results(project.folder)["summary.nc"]["credible_level"]
    np.testing.assert_array_equal(after[..., :20], before)

    studies["t"] = {"array": "a", "inject": "prior", "realisations": 10, "grid": GRID}
    project.config["searches"] = {"own": {"array": "a", "grid": GRID}}
    assert project.rerun() == batch_jobs("t", "0-9") | summaries("t") | {
        "search_array/searches/own"
    }

    studies["s"]["grid"] = {**GRID, "gamma": [2, 6, 15]}
    grids = batch_jobs("s", "0-19", 1) | batch_jobs("s", "20-29", 1)
    assert project.rerun() == grids | summaries("s")

    studies["t"]["inject"] = {"amplitude": 1e-14}
    assert project.rerun() == batch_jobs("t", "0-9") | summaries("t")

    fresh = tmp_path / "fresh"
    write_config(fresh, project.config)
    run(fresh, "results", "--cores", "1")
    assert_same_results(project.folder, fresh)

    del studies["s"]
    assert project.rerun() == summaries()

    project.edit_code("solvers/scan.py")
    assert project.rerun() == batch_jobs("t", "0-9", 1) | summaries("t") | {
        "search_array/searches/own"
    }

    drawn = jobs(project.run()) - {"tabulate_studies"}
    project.edit_code("plots/style.py")
    assert jobs(project.run("--dry-run")) == drawn
    assert all(job.startswith("plot_") for job in drawn)

    del studies["t"]
    assert project.rerun() == summaries()


def test_edits_to_the_data(tmp_path):
    config = {
        "arrays": {"real": {"data": "data", "noise": ["noise.json"], "harmonics": 4}},
        "searches": {"fixed": {"array": "real", "grid": GRID}},
    }
    config["arrays"]["other"] = small_config()["arrays"]["a"]
    project, pulsars = Project(tmp_path, config), uneven_array().pulsars

    def save(pulsar, efac):
        ptalike.write_feather(pulsar, project.folder / "data" / f"{pulsar.name}.feather")
        (project.folder / "noise.json").write_text(json.dumps({"SIM0001_efac": efac}))

    save(pulsars[0], 1.1)
    save(pulsars[1], 1.1)
    project.rerun()
    onward = {"read_array/real", "project_array/real", "search_array/searches/fixed"}
    for pulsar, efac, expected in (
        (pulsars[1], 1.1, set()),
        (pulsars[1], 1.3, onward),
        (replace(pulsars[1], residuals=-pulsars[1].residuals), 1.3, onward),
        (pulsars[2], 1.3, onward),
    ):
        save(pulsar, efac)
        assert project.rerun() == expected


def test_a_pulsars_table_is_made_again_only_if_that_pulsar_changes(tmp_path):
    search = {"array": "real", "grid": GRID, "marginalise_red_noise": {"effective_samples": 100}}
    arrays = {"real": {"data": "data", "harmonics": 4, "red_harmonics": 4}}
    project = Project(tmp_path, {"arrays": arrays, "searches": {"free": search}})
    pulsars = uneven_array(sampling="regular").pulsars

    def tables_made_after_saving(*changed):
        for pulsar in changed:
            ptalike.write_feather(pulsar, project.folder / "data" / f"{pulsar.name}.feather")
        ran = project.rerun()
        assert "search_marginalised/searches/free" in ran
        return sorted(job.split("/")[3][:7] for job in ran if job.startswith("tabulate_pulsar"))

    assert tables_made_after_saving(*pulsars[:2]) == ["SIM0001", "SIM0002"]
    assert tables_made_after_saving(pulsars[2]) == ["SIM0003"]
    flipped = replace(pulsars[1], residuals=-pulsars[1].residuals)
    assert tables_made_after_saving(flipped) == ["SIM0002"]
    # Its first table is still there, and older than the search.
    assert tables_made_after_saving(pulsars[1]) == []


def test_par_and_tim_files_convert_once_each(tmp_path, public_data):
    data = tmp_path / "data"
    data.mkdir()
    folder = next(path for path in sorted(public_data.glob("mdc1/**/J0030+0451.par"))).parent
    for name in ("J0030+0451", "J1744-1134"):
        for suffix in (".par", ".tim"):
            shutil.copy(folder / f"{name}{suffix}", data)
    array = {"data": "data", "clock_dir": str(public_data / "clock"), "harmonics": 5}
    config = {"arrays": {"real": array}, "searches": {"own": {"array": "real"}}}
    write_config(tmp_path, config)
    assert rules(run(tmp_path, "results"))["convert_pulsar"] == 2
    expected = ptalike.search(ptalike.read_array(data, clock_dir=array["clock_dir"]), harmonics=5)
    stored = final_results(tmp_path)["searches/own.nc"]
    assert stored.equals(expected)
    assert stored.attrs["warnings"] == expected.attrs["warnings"]

    array["white_noise_only"] = True
    write_config(tmp_path, config)
    with (data / "J0030+0451.tim").open("a") as file:
        file.write("C edited\n")
    planned = {job for job in jobs(run(tmp_path, "--dry-run")) if job.startswith("convert")}
    assert planned == {"convert_pulsar/real/J0030+0451"}
