"""The quick config, run once in a folder with an awkward name."""

import base64
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
from figure_checks import assert_pictures
from workflow_runs import AWKWARD_NAME, jobs, rules, run, small_config, write_config

import ptalike
from ptalike.workflow import FOLDER
from ptalike.workflow.config_file import BUNDLED, load_config
from ptalike.workflow.entries import entries_of

pytestmark = pytest.mark.xdist_group("quick")
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    directory = tmp_path_factory.mktemp("quick") / AWKWARD_NAME
    printed = run(directory, "--config", "quick", show_jobs=False)
    (log,) = directory.glob(".snakemake/log/*")
    return directory, log.read_text(encoding="utf-8"), printed


def snakemake(directory, *arguments):
    command = [sys.executable, "-m", "snakemake", "--directory", directory, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


def test_every_script_runs_but_those_of_other_tests(quick):
    scripts = {script.stem for script in FOLDER.glob("scripts/*.py")}
    ran = rules(quick[1]).keys()
    assert {
        entry.last.name for entry in entries_of(load_config([BUNDLED["quick"]])).values()
    } <= ran
    assert scripts - {"run_stage", *ran} == {
        "convert_pulsar",
        "read_array",
        "export_realisation",
        "export_array",
        "export_result",
        "extend_array",
        "run_cell",
        "join_sweep",
        "combine_arrays",
        "list_noise_pulsars",
        "sample_pulsar_noise",
        "gather_noise_draws",
        "plot_noise_draws",
    }
    assert "read_unfitted_array" in rules(quick[1])


def test_the_terminal_gets_progress_and_the_table_and_no_job_records(quick):
    assert not jobs(quick[2])
    tables = (quick[0] / "results/comparison.md").read_text(encoding="utf-8")
    assert tables in quick[2]
    others = quick[2].replace(tables, "").splitlines()
    assert len([line for line in others if not line.startswith("Warning")]) < 25


def test_the_documented_variables(quick):
    summary = ptalike.load_result(quick[0] / "results/summary.nc")
    for name in ("ml_amplitude", "ml_gamma", "credible_level"):
        assert summary[name].dims == ("study", "model", "realisation")
    assert summary["edf"].dims == ("study", "model", "level")
    assert summary["ks_distance"].dims == ("study", "model")
    assert summary["n_pulsars"].sel(study="fixed") == 5
    assert summary["injected_amplitude"].sel(study="fixed") == 5e-15
    timing = ptalike.load_result(quick[0] / "results/timing.nc")
    assert timing["seconds"].dims == ("method", "n_pulsars", "repeat")
    assert (timing["seconds"] > 0).all()
    assert_pictures(quick[0] / "results/figures/edf.png", summary, "_edf")
    assert_pictures(quick[0] / "results/figures/timing.png", timing)
    for name in ("contours", "edf", "ml_scatter", "performance", "timing"):
        assert (quick[0] / f"results/figures/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_python_gives_the_same_numbers(quick):
    array = ptalike.simulate_array(
        n_pulsars=5, years=4, toas_per_year=12, inject={"amplitude": 5e-15}, harmonics=8
    )
    grid = {"amplitude": [2e-16, 2e-14, 50], "gamma": [1, 7, 40]}
    sized = {"grid": grid, "realisations": 100}
    for file, expected in {
        "searches/fixed_noise": ptalike.search(array, grid=grid),
        "studies/fixed": ptalike.calibrate(
            array, inject={"amplitude": 5e-15}, name="fixed", **sized
        ),
        "nulls/small": ptalike.null_distribution(array, name="small", **sized),
    }.items():
        assert ptalike.load_result(quick[0] / f"results/{file}.nc").equals(expected), file


def test_a_second_run_does_nothing(quick):
    printed = run(quick[0], "--config", "quick")
    assert "Nothing to be done" in printed
    assert not jobs(printed)


def test_the_report_holds_captions_and_the_table(quick):
    run(quick[0], "--config", "quick", "--report", "report.html")
    report = (quick[0] / "report.html").read_text(encoding="utf-8")
    assert "Kolmogorov-Smirnov bound" in report
    page = (quick[0] / "results/comparison.html").read_bytes()
    assert b"EDF test" in page and b"bias in gamma" in page
    assert "unknown_noise" in report and "Ellis" not in report
    assert base64.b64encode(page).decode() in unquote(report)


def test_snakemake_alone_replaces_the_papers_config(tmp_path):
    write_config(tmp_path, small_config())
    planned = snakemake(tmp_path, "--configfile", tmp_path / "config.yaml", "-n", "--cores", "1")
    assert rules(planned.stdout + planned.stderr)["aggregate_study"] == 1


def test_snakemake_alone_names_a_mistake(tmp_path):
    write_config(tmp_path, small_config(array="absent"))
    refused = snakemake(tmp_path, "--configfile", tmp_path / "config.yaml", "--cores", "1")
    assert refused.returncode != 0
    assert "config.yaml: studies.s.array: there is no array 'absent'" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_lint_asks_only_for_conda_environments(tmp_path):
    findings = snakemake(tmp_path, "--lint").stderr.splitlines()
    assert {line.strip() for line in findings if line.lstrip().startswith("* ")} == {
        "* Specify a conda environment or container for each rule.:"
    }


def test_bad_data_stop_the_run_before_any_job(tmp_path):
    config = small_config()
    config["arrays"]["real"] = {"data": "p.csv"}
    write_config(tmp_path, config)
    table = (FOLDER / "config/examples/tables/SIM0001.csv").read_text()
    (tmp_path / "p.csv").write_text(table + "54500,0.1,-0.1\n")
    printed = run(tmp_path, status=2)
    assert printed.splitlines()[-1].startswith(f"Error: {tmp_path / 'p.csv'}")
    assert not jobs(printed)
