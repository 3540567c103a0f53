"""Store what a release offers and computes. The tests here hold later versions to it.

    PYTHONPATH=RELEASE/src:tests python tests/release/freeze.py

`frozen` came from commit fcb6c92. Never make it again with later code to get a test to pass.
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
from release.cases import FROZEN, INPUTS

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


def write_results():
    for name in cases.COMMANDS:
        command(*cases.arguments(name, f"{name}.nc"))
        shutil.move(f"{name}.nc", FROZEN)
    command("fit-noise", "pulsars", "--red-harmonics", 4, "--out", FROZEN / "noise.json")
    for name in cases.CALLS:
        result = cases.call(name)
        result.to_netcdf(FROZEN / f"{name}.nc")


def write_run():
    """Returns its targets. The figures are left out for their size, as any user may delete them."""
    command("run", "--cores", 1)
    files = [file for file in Path("results").rglob("*.*") if "work" not in file.parts]
    rules = re.findall(r"^\w+", command("run", "--list-target-rules"), re.MULTILINE)
    for folder in ("results/figures", ".snakemake/log"):
        shutil.rmtree(folder)
    with tarfile.open(FROZEN / "run.tar.xz", "w:xz") as archive:
        archive.add(".")
    return sorted(rules) + sorted(map(str, files))


def write_surface(targets):
    listing = {
        "commands": surface.commands(),
        "config_keys": surface.config_keys(),
        "public_names": surface.public_names(),
        "targets": dict.fromkeys(targets),
    }
    for name, entries in listing.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (FROZEN / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    FROZEN.mkdir(exist_ok=True)
    write_pulsars()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(INPUTS, Path(folder) / "run"))
        write_results()
        write_surface(write_run())
