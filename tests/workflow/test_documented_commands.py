"""Every `ptalike` command in the manual's examples runs from a plain install.

Small stand-ins take the place of the data that a page names, and further options shrink the work.
A block that follows the words "as `FILE`:" is saved under that name.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
from functools import cache
from pathlib import Path

import click
import pytest
from installing import PINNED, ROOT, install

import ptalike
from ptalike.cli.main import main

BLOCK = re.compile(r"(?:as `([\w./-]+)`:\n\n)?```(\w*)\n(.*?)```", re.DOTALL)
PAR_AND_TIM = re.compile(r"par|tim|mdc|release|pta", re.IGNORECASE)
REAL_PULSARS = ("J0030+0451", "J0613-0200")
SMALLER = {
    "--realisations": "100",
    "--scrambles": "100",
    "--bayes-factor-phase-shifts": "2",
    "--sky-points": "48",
    "--refinements": "0",
    "--frequency-nhz": "10 20 4",
}
# These mean something only beside one of the words given.
SMALLER_BESIDE = {
    "--effective-samples 100": {"sample", "--marginalise-red-noise"},
    "--realisations 8": {"--marginalise-red-noise"},
    "--cores 2": {"--cores"},
    "--max-sweeps 600": {"sample"},
    "--chains 2": {"sample"},
    "--effective-samples 20": {"sample-noise"},
    "--max-sweeps 250": {"sample-noise"},
    "--chains 1": {"sample-noise"},
    "--sampling-error 0.4": {"--pulsar-terms"},
}
SMALLER_CONFIG = {"n_pulsars": 3, "toas_per_year": 6, "realisations": 20}
CONTEXT = click.Context(main)


def steps(page):
    """Each command as a list of words, and each file to save as a name and its text."""
    for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            yield name, text
        elif language in ("sh", "console", "bash"):
            for line in re.split(r"\n|&&", text.replace("\\\n", " ")):
                if line.split()[:1] in (["ptalike"], ["cd"]):
                    yield shlex.split(line, comments=True)


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if any(steps(page))]


def test_every_command_has_an_example():
    shown = {step[1] for page in PAGES for step in steps(page) if step[0] == "ptalike"}
    assert set(main.list_commands(CONTEXT)) <= shown


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Gives the `ptalike` program of an install with these extras."""

    @cache
    def program(extras):
        python = install(tmp_path_factory.mktemp("install") / "env", *PINNED, f"{ROOT}{extras}")
        return python.with_name("ptalike")

    return program


@pytest.fixture(scope="module")
def pulsars():
    return ptalike.simulate_array(
        n_pulsars=3, years=8, toas_per_year=10, harmonics=14, inject={"amplitude": 3e-15}
    )


def make_inputs(words, pulsars, public_data):
    """Stand-ins for the inputs of a command that are not there yet."""
    given = main.get_command(CONTEXT, words[1]).make_context(words[1], words[2:]).params
    for folder in [Path(path) for path in given.get("data", ()) if not Path(path).exists()]:
        folder.mkdir(parents=True)
        if PAR_AND_TIM.search(str(folder)):
            kinds = [folder.name] if folder.name in ("par", "tim") else ["par", "tim"]
            for name in [f"{pulsar}.{kind}" for pulsar in REAL_PULSARS for kind in kinds]:
                shutil.copy(public_data / "mdc2/dataset_3b" / name, folder)
        else:
            for pulsar in pulsars:
                ptalike.write_feather(pulsar, folder / f"{pulsar.name}.feather")
    red = {"log10_A": -15, "gamma": 3}
    noise = {
        f"{n}_red_noise_{k}": v for n in (*pulsars.names, *REAL_PULSARS) for k, v in red.items()
    }
    for file in [Path(path) for path in given.get("noise", ()) if not Path(path).exists()]:
        file = file if file.suffix else file / "noise.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(noise))
    if (
        "--clock-dir" in words
        and not (clock := Path(words[words.index("--clock-dir") + 1])).exists()
    ):
        shutil.copytree(public_data / "clock", clock)


def smaller(words):
    """Of two values for one option, the later holds."""
    taken = {name for option in main.get_command(CONTEXT, words[1]).params for name in option.opts}
    if words[1] == "run" and (config := Path("config.yaml")).exists():
        for key, value in SMALLER_CONFIG.items():
            config.write_text(re.sub(rf"{key}: \d+", f"{key}: {value}", config.read_text()))
    options = [f"{name} {value}" for name, value in SMALLER.items()]
    options += [option for option, beside in SMALLER_BESIDE.items() if beside & set(words)]
    return words + " ".join(each for each in options if each.split()[0] in taken).split()


@pytest.mark.slow
@pytest.mark.xdist_group("manual")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, installed, pulsars, public_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PINT_CLOCK_OVERRIDE", os.fspath(public_data / "clock"))
    shutil.copytree(ROOT / "config", "config")

    def run(extras, words):
        return subprocess.run([installed(extras), *words[1:]], capture_output=True, text=True)

    for step in steps(page):
        if isinstance(step, tuple):
            Path(step[0]).write_text(step[1], encoding="utf-8")
        elif step[0] == "cd":
            monkeypatch.chdir(step[1])
        else:
            make_inputs(step, pulsars, public_data)
            step = smaller(step)
            # test_installed.py runs these on a real SLURM.
            done = run("[all]", [*step, "--dry-run"]) if "slurm" in step else run("", step)
            if done.returncode == 2 and "install the `pint` extra" in done.stderr:
                done = run("[all]", step)
            assert done.returncode == 0, f"{shlex.join(step)}\n{done.stderr[-3000:]}"
            for option in {"--out", "--figures", "--report", "--plot"}.intersection(step):
                assert Path(step[step.index(option) + 1]).exists(), shlex.join(step)
    if page.name == "own-methods.md":
        named = re.findall(r"`(results/[\w/.]+)`", page.read_text(encoding="utf-8"))
        assert named and all(Path(file).exists() for file in named)
