"""Another Snakefile uses the workflow as a module."""

import subprocess
import sys

import pytest
import yaml
from workflow_runs import GRID, SIMULATED, small_config

import ptalike

SNAKEFILE = """
from ptalike.workflow import SNAKEFILE

configfile: "config.yaml"

rule own:
    input: "{prefix}results/studies/s.nc", "{prefix}results/comparison.csv"
    output: "bias.txt"
    run:
        import ptalike
        bias = ptalike.load_result(input[0])["gamma_bias"].sel(model="hd")
        Path(output[0]).write_text(repr(float(bias)))

module pta:
    snakefile: SNAKEFILE
    {options}

use rule * from pta as pta_*
"""


def snakemake(folder, *arguments, prefix="out/", options=None, status=0):
    options = options or ['config: config["ptalike"]', f'prefix: "{prefix}"']
    text = SNAKEFILE.format(prefix=prefix, options="\n    ".join(options))
    (folder / "Snakefile").write_text(text)
    words = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
    done = subprocess.run(
        words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == status, done.stdout[-4000:]
    return done.stdout


def write_config(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump({"own_key": 1, "ptalike": config}))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_a_users_rule_reads_a_result_under_the_prefix(tmp_path):
    (tmp_path / "mine.py").write_text("def flat(f): return 1e-8 + 0 * f")
    inject = {"amplitude": 5e-15, "plus": [{"spectrum": "mine.py:flat"}]}
    write_config(tmp_path, small_config(inject=inject))
    snakemake(tmp_path)

    inject["plus"][0]["spectrum"] = f"{tmp_path}/mine.py:flat"
    array = ptalike.simulate_array(**SIMULATED, harmonics=5)
    study = ptalike.calibrate(array, inject=inject, realisations=20, grid=GRID, name="s")
    assert float((tmp_path / "bias.txt").read_text()) == study["gamma_bias"].sel(model="hd")
    assert not (tmp_path / "results").exists() and not (tmp_path / "logs").exists()
    assert not (tmp_path / "out/results/figures").exists()  # the user's first rule is the default
    assert "Nothing to be done" in snakemake(tmp_path, "--dry-run")


def test_a_module_without_a_config_is_refused(tmp_path):
    write_config(tmp_path, small_config())
    printed = snakemake(tmp_path, "--dry-run", options=['prefix: "out"'], status=2)
    assert "module pta: give it `config:`" in printed
