import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ptalike

EXAMPLE = Path(__file__).parents[2] / "examples" / "sample_with_emcee.py"


def test_the_example_runs_and_nears_the_truth(tmp_path):
    command = [sys.executable, EXAMPLE, "--steps", "150", "--out", tmp_path / "chain.npz"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "gw_log10_A = " in printed
    with np.load(tmp_path / "chain.npz") as chain:
        assert len(chain) == 8
        # The walkers start spread over a whole decade.
        assert np.mean(np.abs(chain["gw_log10_A"][:, -1] + 13.5) < 0.25) > 0.75


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ptalike.errors.PtalikeWarning")
def test_its_chain_agrees_with_the_marginalised_search():
    example = runpy.run_path(str(EXAMPLE))
    array = example["make_array"]()
    likelihood = ptalike.Likelihood(array)
    walkers = example["sample"](likelihood, 1500).get_chain(discard=500)

    result = ptalike.search(array, models="hd", marginalise_red_noise=True)
    ln_ratio = result["ln_likelihood_ratio"].sel(model="hd")
    posterior = np.exp(ln_ratio - ln_ratio.max())
    for name, axis in ("gw_log10_A", np.log10(result["amplitude"])), ("gw_gamma", result["gamma"]):
        samples = walkers[:, :, likelihood.parameter_names.index(name)]
        grid = (axis * np.isfinite(posterior)).weighted(posterior)
        error = samples.mean(axis=0).std(ddof=1) / np.sqrt(samples.shape[1])
        assert samples.mean() == pytest.approx(float(grid.mean()), abs=4 * error)
