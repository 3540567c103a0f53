"""A new spectrum, noise process, solver, correlation or common delay is one source file."""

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
# The paper's first order again, from each pulsar's FᵀN⁻¹F and FᵀN⁻¹r.
SOLVER = """
import numpy as np

from ptalike.solvers.solver import Solver


class Again(Solver):
    def ln_ratio(self, pulsars, common, own=None):
        signals = [pulsar.basis * np.sqrt(common) for pulsar in pulsars]
        pulls = np.array([pulsar.data @ each for pulsar, each in zip(pulsars, signals)])
        alone = np.eye(common.size) + [each.T @ each for each in signals]
        x = np.linalg.solve(alone, pulls[:, :, None])[:, :, 0]
        uncorrelated = np.vdot(pulls, x) - np.linalg.slogdet(alone)[1].sum()
        return (uncorrelated + np.vdot(self.matrix - np.eye(len(x)), x @ x.T)) / 2


SOLVER = Again
"""
USE_SOLVER = """
models = ["again", "hd_first_order"]
grid = {"log10_amplitude": (-15, -13.5, 8), "gamma": (3, 5, 3)}
found = ptalike.search(array, models=models, grid=grid)
print(*found["ln_bayes_factor"].values)
assert "again gives no estimate of its error" in found.attrs["warnings"]
study = ptalike.calibrate(array, models=models, grid=grid, inject="prior", realisations=3)
for each in study["ln_bayes_factor"].transpose("realisation", "model").values:
    print(*each)
values = {"gw_log10_A": -14.0, "gw_gamma": 4.0}
print(*(ptalike.Likelihood(array, model=m, free_noise="none")(values) for m in models))
"""
CORRELATION = """
import numpy as np

from ptalike.model.correlation import CorrelationFunction
from ptalike.model.priors import Uniform


def patch(positions, contrast):
    gains = 1 + contrast * positions[:, 2]
    return np.outer(gains, gains) + contrast**2 * np.eye(len(positions))


CORRELATION = CorrelationFunction(patch, {"contrast": Uniform(0, 1)})
"""
USE_CORRELATION = """
from ptalike.model.correlations.patch import patch

array = make_array(0, size=4, n_epochs=10)
likelihood = ptalike.Likelihood(array, model="patch", **bases)
for contrast in (0.02, 0.9):  # nearly singular, and regular
    names = set(likelihood.parameter_names) - {"gw_orf_contrast"}
    values = random_values(sorted(names), np.random.default_rng(0))
    values |= {"gw_log10_A": -13.6, "gw_orf_contrast": contrast}
    against_dense(
        likelihood,
        values,
        lambda v: dense_ln_likelihood(
            array, v, correlation=patch(array.positions, v["gw_orf_contrast"]), **bases
        ),
    )

# With one seed, the signal is ζ^½ times that of the same injection without correlations.
def signal(**inject):
    loud, quiet = (
        ptalike.simulate_array(n_pulsars=3, harmonics=5, inject=inject | {"amplitude": amplitude})
        for amplitude in (1e-14, 0)
    )
    # The pulsars share their TOAs but not their timing fits, so leave out what any fit absorbs.
    designs = np.hstack([pulsar.dense_design() for pulsar in loud])
    unfitted = scipy.linalg.null_space((designs / np.abs(designs).max(axis=0)).T)
    return 1e7 * np.array([a.residuals - b.residuals for a, b in zip(loud, quiet)]) @ unfitted

root = scipy.linalg.sqrtm(patch(ptalike.simulate_array(n_pulsars=3).positions, 0.7))
found = signal(correlation="patch", parameters={"orf_contrast": 0.7})
for pair in zip(found.flat, (root @ signal(correlation="uncorrelated")).flat):
    print(*pair)
refused(lambda: signal(correlation="patch"), "needs orf_contrast")
refused(lambda: ptalike.search(array, models="patch"), "has a free parameter")
"""
DELAY = """
import numpy as np

from ptalike.model.delays import DelayFunction
from ptalike.model.priors import Uniform


def wobble(times, pulsar, size_us, phase):
    return 1e-6 * size_us * pulsar.position[0] * np.sin(times / 2e7 + phase)


DELAY = DelayFunction(wobble, {"size_us": Uniform(0, 9), "phase": Uniform(0, 7)}, ["phase"])
"""
USE_DELAY = """
from ptalike.model.common_delays.wobble import wobble

array = make_array(0, n_epochs=10)
likelihood = ptalike.Likelihood(array, signals="wobble", **bases)
names = [name for name in likelihood.parameter_names if "wobble" not in name]
values = random_values(names, np.random.default_rng(0)) | {"wobble_size_us": 0.8}
values |= {f"{name}_wobble_phase": 1.0 + index for index, name in enumerate(array.names)}

def dense(v):
    def cleaned(p):
        delay = wobble(p.toas - array.start, p, v["wobble_size_us"], v[f"{p.name}_wobble_phase"])
        return dataclasses.replace(p, residuals=p.residuals - delay)
    return dense_ln_likelihood(ptalike.PulsarArray(tuple(map(cleaned, array))), v, **bases)

against_dense(likelihood, values, dense)

# With one seed, taking the injected delay out again leaves the likelihood of the array without it.
signals = {"w": {"function": "wobble", "parameters": {"size_us": 3, "phase": 2}}}
plain, added = (
    ptalike.simulate_array(n_pulsars=3, harmonics=5, inject={"amplitude": 1e-14, "signals": each})
    for each in ({}, signals)
)
values = {"gw_log10_A": -14, "gw_gamma": 4, "w_size_us": 3}
values |= {f"{name}_w_phase": 2 for name in plain.names}
with_delay = ptalike.Likelihood(added, free_noise="none", signals={"w": "wobble"})
print(with_delay(values), ptalike.Likelihood(plain, free_noise="none")(values))
assert with_delay(values | {"w_size_us": 0}) < with_delay(values) - 10
"""
START = """
import dataclasses, numpy as np, ptalike, scipy.linalg
from sampling.dense_model import dense_ln_likelihood, make_array, random_values

def against_dense(likelihood, values, dense):
    print(likelihood(values), dense(values))
    for name, slope in zip(likelihood.parameter_names, likelihood.value_and_gradient(values)[1]):
        near = [dense(values | {name: values[name] + 2e-4 * k}) for k in (-2, -1, 1, 2)]
        print(slope, np.dot([1, -8, 8, -1], near) / 24e-4)

def refused(call, cause):
    try:
        call()
    except ptalike.InputError as error:
        assert cause in str(error), error
    else:
        raise AssertionError(f"not refused: {cause}")

bases = {"harmonics": 4, "red_harmonics": 6}
array = ptalike.simulate_array(n_pulsars=3, inject={"amplitude": 1e-14}, harmonics=5)
"""


@pytest.mark.parametrize(
    ("file", "source", "use"),
    [
        ("model/spectra/flat.py", SPECTRUM, USE_SPECTRUM),
        ("model/processes/tenfold.py", PROCESS, USE_PROCESS),
        ("solvers/methods/again.py", SOLVER, USE_SOLVER),
        ("model/correlations/patch.py", CORRELATION, USE_CORRELATION),
        ("model/common_delays/wobble.py", DELAY, USE_DELAY),
    ],
    ids=["spectrum", "process", "solver", "correlation", "delay"],
)
def test_one_file_adds_it(tmp_path, file, source, use):
    """Each use prints pairs of numbers: one from the new file, and what it should be."""
    shutil.copytree(Path(ptalike.__file__).parent, tmp_path / "ptalike")
    (tmp_path / "ptalike" / file).write_text(source)
    paths = os.pathsep.join([str(tmp_path), str(Path(__file__).parent)])
    command = [sys.executable, "-c", START + use]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    numbers = list(map(float, done.stdout.split()))
    assert numbers
    assert numbers[::2] == pytest.approx(numbers[1::2], abs=1e-6)
