"""Exports replace only their own files, and never cost a result."""

import numpy as np
import pytest
import xarray as xr
from workflow_runs import SIMULATED

import ptalike
from ptalike.analyses.shared.exports import Destination

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 3, "red_harmonics": 3}
SHORT = {"chains": 2, "max_sweeps": 250, "bayes_factors": False, **BASES}


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(**SIMULATED, **BASES)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_chains_follow_one_another_with_their_likelihoods_and_a_caution(array, tmp_path):
    result = ptalike.sample(array, out="s.nc", la_forge="chains", **SHORT)
    table, names = (
        np.loadtxt("chains/chain_1.txt"),
        (tmp_path / "chains/pars.txt").read_text().split(),
    )
    assert table.shape == (100, len(names) + 4)
    np.testing.assert_allclose(table[:, 0].reshape(2, 50), result[names[0]].squeeze("model"))
    likelihood = ptalike.Likelihood(array, **BASES)
    exact = [likelihood(dict(zip(names, row[:-4], strict=True))) for row in table[::10]]
    assert np.ptp(exact - table[::10, -3]) < 0.01 < np.ptp(exact)
    widths = 7 * 7 * (9 * 7) ** len(array)
    np.testing.assert_allclose(table[:, -4] - table[:, -3], -np.log(widths))
    assert "has not converged" in (tmp_path / "chains/NOT_CONVERGED.txt").read_text()
    assert xr.load_dataset("s.nc", group="sample_stats")["lp"].dims == ("chain", "draw", "model")


def test_only_a_results_own_export_is_replaced(array, tmp_path):
    both = {"spectra": ["free", "power_law"], "ceffyl": "x", "la_forge": "x"}
    ptalike.sample(array, out="s.nc", **both, **SHORT)
    (tmp_path / "x/notes.txt").write_text("mine")
    assert (tmp_path / "x/hd.power_law/chain_1.txt").exists()
    with pytest.raises(ptalike.InputError, match=r"holds the export of .*s\.nc"):
        ptalike.sample(array, out="other.nc", la_forge="x", **SHORT)
    ptalike.sample(array, out="s.nc", la_forge="x", **SHORT)
    left = {file.name for file in (tmp_path / "x").glob("[!.]*")}
    assert left == {"notes.txt", "chain_1.txt", "pars.txt", "priors.txt", "NOT_CONVERGED.txt"}


@pytest.mark.parametrize("name", ["chain_1.txt", "chain_1.0.txt", "pars.txt"])
def test_another_samplers_chains_are_refused_before_the_work(array, tmp_path, name):
    (tmp_path / name).write_text("1 2 3\n")
    with pytest.raises(ptalike.InputError, match=f"{name}: .* will not be overwritten"):
        ptalike.sample(array, out="s.nc", la_forge=".", **SHORT)
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_failed_export_leaves_the_result(array, monkeypatch):
    def fail(*_):
        raise ptalike.InputError("the disk is full")

    monkeypatch.setattr(Destination, "write", fail)
    with pytest.raises(ptalike.InputError, match="disk is full"):
        ptalike.sample(array, out="s.nc", la_forge="x", **SHORT)
    assert ptalike.load_result("s.nc").sizes["draw"] == 50
