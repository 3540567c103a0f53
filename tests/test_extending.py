"""A new spectrum, or a new noise process, is one source file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ptalike

SPECTRUM = """
from ptalike.model.priors import Uniform
from ptalike.model.spectrum import Spectrum

SPECTRUM = Spectrum(lambda f, log10_level: 10**log10_level + 0 * f, {"log10_level": Uniform(-9, 0)})
"""
USE_SPECTRUM = """
flat, power_law = (ptalike.Likelihood(array, spectrum=s) for s in ("flat", "power_law"))
values = {name: -14.0 if "log10" in name else 0.0 for name in power_law.parameter_names}
level = np.log10(1e-28 * (365.25 * 86400) ** 3 / (12 * np.pi**2))
print(flat(values | {"gw_log10_level": level}), power_law(values))
"""
PROCESS = """
def weights(pulsar, noise):
    return 10.0 + 0 * pulsar.toas
"""
USE_PROCESS = """
for kind, log10_A in ("tenfold", -14.5), ("red_noise", -13.5):
    terms = {f"{kind}_log10_A": log10_A, f"{kind}_gamma": 3}
    noisy = ptalike.read_array(array.pulsars, {name: terms for name in array.names})
    print(ptalike.search(noisy, models="hd")["ln_bayes_factor"].item())
"""
START = """
import numpy as np, ptalike
array = ptalike.simulate_array(n_pulsars=3, inject={"amplitude": 1e-14}, harmonics=5)
"""


@pytest.mark.parametrize(
    ("file", "source", "use"),
    [("spectra/flat.py", SPECTRUM, USE_SPECTRUM), ("processes/tenfold.py", PROCESS, USE_PROCESS)],
    ids=["spectrum", "process"],
)
def test_one_file_adds_it(tmp_path, file, source, use):
    shutil.copytree(Path(ptalike.__file__).parent, tmp_path / "ptalike")
    (tmp_path / "ptalike" / "model" / file).write_text(source)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", START + use]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    new, known = map(float, done.stdout.split())
    assert new == pytest.approx(known, abs=1e-6)
