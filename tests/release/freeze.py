"""Store what a release offers and computes. The tests here hold later versions to it.

    PYTHONPATH=CHECKOUT/src:tests python tests/release/freeze.py COMMIT

Add the commit to `cases.RELEASES` first, and cases for what it added. CHECKOUT holds that commit.
Never make a release's folder again with later code to get a test to pass.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from release import cases, surface
from release.cases import INPUTS, RELEASES

import ptalike

NOISE = {
    "a_efac": 1.2, "a_log10_t2equad": -7.3, "a_log10_ecorr": -7.1, "b_efac": 0.9,
    "b_log10_tnequad": -7.2, "red_noise_log10_A": -14.3, "red_noise_gamma": 3.0,
    "dm_gp_log10_A": -14.5, "dm_gp_gamma": 2.0, "dm_gp_components": 3,
}  # fmt: skip


def command(*arguments):
    whole = [sys.executable, "-m", "ptalike", *map(str, arguments)]
    return subprocess.run(whole, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_pulsars():
    """Each simulated TOA becomes an epoch of three, on one of two backends."""
    rng, pulsars = np.random.default_rng(2), []
    for pulsar in cases.harmonic():
        rows = np.repeat(np.arange(pulsar.toas.size), 3)
        pulsars.append(
            replace(
                pulsar,
                toas=pulsar.toas[rows],
                errors=pulsar.errors[rows],
                residuals=pulsar.residuals[rows] + rng.normal(0, pulsar.errors[rows]),
                design=pulsar.dense_design()[rows],
                backends=np.where(rows % 3, "a", "b"),
                radio_frequencies_mhz=rng.uniform(700, 2000, rows.size),
            )
        )
    noise = {f"{pulsar.name}_{key}": value for pulsar in pulsars for key, value in NOISE.items()}
    for pulsar in ptalike.read_array(pulsars, noise):
        ptalike.write_feather(pulsar, INPUTS / "pulsars" / f"{pulsar.name}.feather")


def write_results(frozen):
    for name in cases.COMMANDS:
        command(*cases.arguments(name, f"{name}.nc"))
        shutil.move(f"{name}.nc", frozen)
    command("fit-noise", "pulsars", "--red-harmonics", 4, "--out", frozen / "noise.json")
    for name in cases.CALLS:
        result = cases.call(name)
        result.to_netcdf(frozen / f"{name}.nc")


def write_run(frozen):
    """Returns its targets. The figures are left out for their size, as any user may delete them."""
    Path(RELEASES[frozen.name]).replace("config.yaml")
    command("run", "--cores", 1)
    files = [file for file in Path("results").rglob("*.*") if "work" not in file.parts]
    rules = re.findall(r"^\w+", command("run", "--list-target-rules"), re.MULTILINE)
    for folder in ("results/figures", ".snakemake/log"):
        shutil.rmtree(folder)
    with tarfile.open(frozen / "run.tar.xz", "w:xz") as archive:
        archive.add(".")
    return sorted(rules) + sorted(map(str, files))


def write_surface(frozen, targets):
    listing = {
        "commands": surface.commands(),
        "config_keys": surface.config_keys(),
        "public_names": surface.public_names(),
        "targets": dict.fromkeys(targets),
    }
    for name, entries in listing.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (frozen / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    frozen = cases.FROZEN.resolve() / sys.argv[1]
    frozen.mkdir()
    if not (INPUTS / "pulsars").exists():
        write_pulsars()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(INPUTS, Path(folder) / "run"))
        write_results(frozen)
        write_surface(frozen, write_run(frozen))
