import runpy
from pathlib import Path

import numpy as np
import pytest
from arviz_stats.base import array_stats

import ptalike

EXAMPLE = Path(__file__).parents[2] / "examples" / "sample_with_nuts.py"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ptalike.errors.PtalikeWarning")
def test_its_chain_agrees_with_the_marginalised_search():
    example = runpy.run_path(str(EXAMPLE))
    array = example["make_array"]()
    # A fifth of the posterior lies in a second mode at low γ, which a short chain can miss.
    chain = example["sample"](ptalike.Likelihood(array, spectrum=example["my_spectrum"]), 1000)

    result = ptalike.search(array, models="hd", marginalise_red_noise=True)
    ln_ratio = result["ln_likelihood_ratio"].sel(model="hd")
    posterior = np.exp(ln_ratio - ln_ratio.max())
    for name, axis in ("gw_log10_A", np.log10(result["amplitude"])), ("gw_gamma", result["gamma"]):
        grid = (axis * np.isfinite(posterior)).weighted(posterior)
        error = float(array_stats.mcse(chain[name][None]))
        assert error < float(grid.std()) / 3
        assert chain[name].mean() == pytest.approx(float(grid.mean()), abs=4 * error)
