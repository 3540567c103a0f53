"""Every script in benchmarks/ still runs, at the toy size that benchmarks/small_run.py selects."""

import importlib
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from installing import ROOT, uv
from scipy import linalg

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("benchmarks")]

FOLDER = ROOT / "benchmarks"
CODES = "enterprise-pulsar==3.5.0", "enterprise_extensions==3.0.3", "hasasia==1.2.3", "six==1.17.0"
# The two shared modules, and a figure whose size is that of its input.
NO_TABLE = {"measuring", "small_run", "published_figure"}
SCRIPTS = sorted({file.stem for file in FOLDER.glob("*.py")} - NO_TABLE)
# Each script's runs: the arguments, and the start of a row that must be printed with a number.
RUNS = {
    "against_enterprise": {"{data}": "Their memory"},
    "against_release": {"{root} {data}": "sample-no-bayes-factors"},
    "callable_likelihood": {
        "{data}": "exact against enterprise",
        "{data}/ng15 --white-noise": "all white noise changed",
        "{data} --noise-fit": "against enterprise",
    },
    "chromatic_bias": {"": "without both"},
    "combined_arrays": {"{data}": "ln B against uncorrelated"},
    "correlation_tests": {"{data} {out}": "mean S/N"},
    "enterprise_model": {"{data} {reference}/ng15.json": "worst difference"},
    "ephemeris": {"{data}": "EPTA, ephemeris_errors True"},
    "free_spectrum_tails": {"red": "red: ln of truth over stored"},
    "large_study": {"{out}": "A million: aggregation"},
    "leakage": {"": "continuous with gamma 6"},
    "many_pulsars": {"likelihood": "4 unlike", "sampler": "sampler"},
    "marginalisation": {"{data}": "hd: ln B against uncorrelated"},
    "marginalised_calibration": {"": "KS distance, gamma"},
    "mock_challenges": {"{data}": "1b"},
    "noise_calibration": {"": "KS distance, dmexp_t0"},
    "noise_posteriors": {
        "ppta {data} {reference}/ppta_dr3_noise.json {out} --no-enterprise": "CDF difference, 90th",
        "epta {data} {out}": "reused: 5%",
    },
    "other_codes": {"": "sensitivity, binary"},
    "own_method": {"": "m10_a1"},
    "paper_study": {"{out}": "Worst mean gamma"},
    "par_and_tim": {"{root} {data}": "barycentric_solar_wind"},
    "pulsar_terms": {"": "limits above the truth"},
    "real_binaries": {
        "{data} nanograv {out}": "lowest limit",
        "{data} challenge {out}": "the true position's credible level",
    },
    "real_calibration": {"{data}": "hd"},
    "robustness": {"{data}": "One search"},
    "sampler_calibration": {"": "KS distance of the joint level"},
    "sampler_integrals": {"": "hd, log10 A"},
    "sampler_published": {"{data} {reference}/ng15_published.json {out}": "least effective size"},
    "toa_scaling": {"": "MB"},
    "unknown_noise": {"{data} calibration": "truths in the", "{data} cost": "error of ln B"},
    "wave_calibration": {"": "`hd`"},
}


class DenseCholesky:
    """Stands in for scikit-sparse's, which enterprise needs and which has to be compiled."""

    def __init__(self, matrix):
        self.cholesky_inplace(matrix)

    def cholesky_inplace(self, matrix):
        self.factor = linalg.cho_factor(matrix.toarray())

    def __call__(self, right):
        return linalg.cho_solve(self.factor, right)

    def logdet(self):
        return 2 * np.log(np.diag(self.factor[0])).sum()


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    """That module, switched on, with the other codes importable."""
    codes = tmp_path_factory.mktemp("codes")
    uv("pip", "install", "--python", sys.executable, "--no-deps", "--target", codes, *CODES)
    cholmod = SimpleNamespace(cholesky=DenseCholesky, CholmodError=linalg.LinAlgError)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PTALIKE_SMALL_RUN", "1")
        patch.syspath_prepend(codes)
        patch.syspath_prepend(FOLDER)
        patch.setitem(sys.modules, "sksparse.cholmod", cholmod)
        module = importlib.import_module("small_run")
        assert module.SMALL
        yield module


@pytest.mark.parametrize("name", SCRIPTS)
def test_script_prints_its_table(name, small_run, public_data, tmp_path, capsys):
    script, reference = FOLDER / f"{name}.py", public_data.parent / "reference"
    assert re.search(r"\bsized(_data)?\(", script.read_text()), "give it a small run"
    assert name in RUNS, "add its arguments to RUNS"
    places = {"root": ROOT, "data": public_data, "reference": reference, "out": tmp_path}
    for arguments, row in RUNS[name].items():
        words = [word.format(**places) for word in arguments.split()]
        small_run.run_in_this_process(script, *words)
        printed = capsys.readouterr().out
        assert re.search(rf"^[| ]*{re.escape(row)}.*\d", printed, re.MULTILINE), printed
        assert small_run.MARK in printed
    if name == "sampler_published":
        result, figure = tmp_path / "published_prior.nc", tmp_path / "figure.png"
        published = reference / "ng15_published.json"
        small_run.run_in_this_process(FOLDER / "published_figure.py", result, published, figure)
        assert figure.read_bytes().startswith(b"\x89PNG")
