"""`ptalike sample` as a user meets it: the command, its file, its figures and its refusals."""

import json
import os
import subprocess
import sys

import arviz
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from figure_checks import assert_stands_alone, line
from installing import uv
from scipy.integrate import cumulative_trapezoid

import ptalike
from ptalike.cli.main import main

pytestmark = [
    pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning"),
    pytest.mark.xdist_group("sample"),
]
BASES = {"harmonics": 3, "red_harmonics": 3}
QUICK = {"effective_samples": 50, "chains": 2, "bayes_factors": False}
OPTIONS = "--harmonics 3 --red-harmonics 3 --effective-samples 50 --chains 2"
SPECTRA = """
import numpy as np

def mine(f, log10_A):
    year = 365.25 * 86400
    return 100**log10_A / (12 * np.pi**2) * year**3 * (f * year) ** -4

def raises(f, x): return 1 / 0
def negative(f, x): return -f
def not_a_number(f, x): return f * np.nan
def exits(f, x): raise SystemExit(0)
def misshapen(f, x): return f[:2]
"""


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(
        n_pulsars=4, toas_per_year=8, inject={"amplitude": 2e-14}, **BASES
    )


@pytest.fixture(scope="module")
def folder(array, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    for pulsar in array:
        ptalike.write_feather(pulsar, folder / "data" / f"{pulsar.name}.feather")
    (folder / "spectra.py").write_text(SPECTRA)
    return folder


def command(folder, options):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return CliRunner().invoke(main, f"sample data {OPTIONS} {options}".split())


@pytest.fixture(scope="module")
def both(folder):
    options = "--spectrum free --spectrum power_law --prior *_red_noise_log10_A -18 -14.5"
    done = command(folder, f"{options} --out both.nc --ceffyl ceffyl --la-forge chains")
    assert done.exit_code == 0, done.output
    return ptalike.load_result(folder / "both.nc"), done.output


def test_the_file_opens_in_arviz_with_the_same_diagnostics(both, folder):
    result, printed = both
    assert list(result["model"].values) == ["hd.free", "hd.power_law"]
    assert result["converged"].all() and "against noise_only" in printed
    posterior = arviz.from_netcdf(folder / "both.nc").posterior
    stored = xr.load_dataset(folder / "both.nc", group="posterior")
    assert stored["gw_log10_rho"].dims == ("chain", "draw", "model", "frequency")
    unthinned = {"model": int(result["chain_length"].values.argmin())}
    own, draws = result.isel(unthinned), posterior.isel(unthinned)
    assert own["chain_length"] == draws.sizes["draw"]
    for pulsar in draws["pulsar"].values:
        for key in ("red_noise_log10_A", "red_noise_gamma"):
            chains, found = (
                draws[key].sel(pulsar=pulsar).values,
                own.sel(parameter=f"{pulsar}_{key}"),
            )
            assert found["r_hat"] == pytest.approx(arviz.rhat(chains), rel=1e-6)
            assert found["ess_bulk"] == pytest.approx(arviz.ess(chains), rel=1e-3)


def test_the_smooth_densities_are_those_of_the_draws(both):
    free = both[0].sel(model="hd.free")
    grid = free["log10_rho"].values
    cdfs = cumulative_trapezoid(free["log10_rho_density"].values, grid, initial=0)
    np.testing.assert_allclose(cdfs[:, -1], 1, atol=0.02)
    for cdf, draws in zip(cdfs, free["gw_log10_rho"].values.reshape(-1, 3).T, strict=True):
        assert np.interp(np.median(draws), grid, cdf) == pytest.approx(0.5, abs=0.15)


def test_the_figures_show_the_result(both, array):
    figures = ptalike.figures(both[0])
    assert set(figures) == {"", "_corner", "_traces", "_signals"}
    for figure in figures.values():
        assert_stands_alone(figure)
    drawn = ptalike.figures(ptalike.sample(array, **QUICK))[""]
    nanohertz, log10_rho = line(drawn.axes[0], "injected")
    np.testing.assert_allclose(nanohertz, 1e9 * np.arange(1, 4) / array.span)
    np.testing.assert_allclose(np.diff(log10_rho), -13 / 6 * np.diff(np.log10(nanohertz)))


def test_a_users_spectrum_agrees_with_the_built_in_one_and_the_grid(folder, array):
    fixed = "--prior *_red_noise_log10_A -30 -30 --prior *_gamma 4 4 --prior gw_log10_A -15 -13"
    spectra = "--spectrum spectra.py:mine --spectrum power_law"
    done = command(folder, f"{spectra} {fixed} --effective-samples 400 --out mine.nc")
    assert done.exit_code == 0, done.output
    result = ptalike.load_result(folder / "mine.nc")
    grid = {"log10_amplitude": (-15, -13, 400), "gamma": (4, 4, 1)}
    exact = ptalike.search(array, grid=grid, models=["hd"]).sel(model="hd")
    for label in ("hd.mine", "hd.power_law"):
        own, width = result.sel(model=label, against="noise_only"), exact["std_log10_amplitude"]
        assert abs(own["gw_log10_A"].mean() - exact["mean_log10_amplitude"]) < 4 * width / 20
        error = own["ln_bayes_factor_between_error"]
        assert abs(own["ln_bayes_factor_between"] - exact["ln_bayes_factor"]) < 4 * error + 0.01


def test_a_spent_budget_is_said_plainly(folder):
    options = "--effective-samples 5000 --max-sweeps 250 --no-bayes-factors --out short.nc"
    done, result = command(folder, options), ptalike.load_result(folder / "short.nc")
    assert "NOT CONVERGED" in done.output and "has not converged" in result.attrs["warnings"]
    assert not result["converged"].any()


@pytest.mark.slow
def test_a_free_dip_has_the_posterior_of_the_likelihood(tmp_path):
    simulated = ptalike.simulate_array(n_pulsars=2, bands_mhz=(800, 1400), **BASES)
    epoch = float(simulated.start + simulated.span / 2) / 86400
    dip = {"name": "dip", "pulsars": ["SIM0001"], "epoch_mjd": epoch, "log10_tau_days": 2}
    array = ptalike.read_array(list(simulated), processes=[dip | {"log10_amplitude": -7}])
    likelihood = ptalike.Likelihood(array, free_noise="none", free_delays=True, **BASES)
    (name,) = [each for each in likelihood.parameter_names if each.endswith("log10_Amp")]
    priors = {"*_log10_A": -30, "gw_log10_A": (-18, -17), "*_gamma": 4, name: (-8, -6)}
    result = ptalike.sample(
        array, priors=priors, **BASES, **QUICK | {"effective_samples": 600}, out=tmp_path / "a.nc"
    )
    values = {"gw_log10_A": -17.5, "gw_gamma": 4, "SIM0001_dip_t0": epoch}
    values |= {"SIM0001_dip_log10_tau": 2}
    grid = np.linspace(-8, -6, 200)
    ln_values = np.array([likelihood(values | {name: each}) for each in grid])
    cdf = np.exp(ln_values - ln_values.max()).cumsum()
    points = result["parameter_quantile"].sel(model="hd", parameter=name).values
    np.testing.assert_allclose(np.interp(points, grid, cdf / cdf[-1]), [0.05, 0.5, 0.95], atol=0.1)
    assert points[-1] < -6.3


@pytest.mark.parametrize(
    ("options", "causes"),
    [
        ("--spectrum spectra.py:raises --prior gw_x 0 1", ["spectra.py", "x", "ZeroDivision"]),
        ("--spectrum spectra.py:negative --prior gw_x 0 1", ["spectra.py", "x", "negative"]),
        ("--spectrum spectra.py:not_a_number --prior gw_x 0 1", ["spectra.py", "x", "nan"]),
        ("--spectrum spectra.py:misshapen --prior gw_x 0 1", ["spectra.py", "x", "shape"]),
        ("--spectrum spectra.py:exits --prior gw_x 0 1", ["spectra.py", "x", "sys.exit(0)"]),
        ("--spectrum spectra.py:mine", ["spectra.py", "no prior for gw_log10_A"]),
        ("--spectrum spectra.py:absent", ["spectra.py", "no function 'absent'"]),
        ("--spectrum absent.py:mine", ["absent.py"]),
        ("--prior gw_width 0 1", ["gw_width names no parameter"]),
        ("--prior gw_gamma 5 2", ["gw_gamma", "reversed"]),
        ("--ceffyl folder", ["needs the spectrum `free`"]),
    ],
)
def test_bad_input_stops_with_its_cause(folder, options, causes):
    done = command(folder, f"{options} --out bad.nc")
    assert done.exit_code == 2 and not (folder / "bad.nc").exists()
    for cause in causes:
        assert cause in done.output


LOADING = """
import json, numpy as np
from ceffyl import Ceffyl
from la_forge.core import Core
fit = Ceffyl.ceffyl("ceffyl")
fit.add_signals([Ceffyl.signal(N_freqs=3)])
grid = np.linspace(-15, -13, 201)
ln_values = [fit.ln_likelihood(np.array([each, 13 / 3])) for each in grid]
core = Core("chains", burn=0)
assert core.params[-4:] == ["lnpost", "lnlike", "chain_accept", "pt_chain_accept"]
assert core.get_map_param("gw_log10_rho_1") in core.get_param("gw_log10_rho_1")
print(json.dumps([grid[np.argmax(ln_values)], float(core.get_param("gw_log10_rho_1").mean())]))
"""


@pytest.mark.slow
def test_ceffyl_and_la_forge_load_the_exports(both, folder, array):
    codes = "ceffyl==1.41.2", "la_forge==1.1.0", "enterprise-pulsar==3.5.0"
    uv("pip", "install", "--python", sys.executable, "--no-deps", "--target", folder / "x", *codes)
    done = subprocess.run(
        [sys.executable, "-c", LOADING],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "x")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    refitted, mean = json.loads(done.stdout.splitlines()[-1])
    grid = {"log10_amplitude": (-15, -13, 201), "gamma": (13 / 3, 13 / 3, 1)}
    exact = ptalike.search(array, grid=grid, models=["hd"]).sel(model="hd")
    assert abs(refitted - np.log10(exact["ml_amplitude"])) < exact["std_log10_amplitude"]
    assert mean == pytest.approx(both[0]["gw_log10_rho"].sel(model="hd.free")[..., 1].mean().item())
