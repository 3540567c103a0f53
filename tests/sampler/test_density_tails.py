"""Where no chain has been, the free spectrum's density must not be far below the truth."""

import numpy as np
import pytest

import ptalike

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")]
BASES = {"harmonics": 4, "red_harmonics": 8, "continuous": False}


def test_the_density_is_above_that_of_the_evidence_with_one_rho_fixed(tmp_path):
    array = ptalike.simulate_array(
        n_pulsars=8, years=10, seed=2, inject={"amplitude": 4e-15}, **BASES
    )
    settings = {"spectra": ["free"], "chains": 2, "effective_samples": 200}
    free = ptalike.sample(array, ceffyl=tmp_path, **settings).isel(model=0)
    first, exported = free.isel(frequency=0), np.load(tmp_path / "density.npy")[0, 0]
    for value in (-9.0, -5.5):
        fixed = ptalike.sample(array, priors={"gw_log10_rho_0": value}, **settings)
        truth = (fixed["ln_bayes_factor"] - free["ln_bayes_factor"]).item() - np.log(5)
        place = int(np.abs(free["log10_rho"].values - value).argmin())
        assert truth - 1 < exported[place] < -4
        assert exported[place] == np.log(first["log10_rho_density"][place])
        assert not first["log10_rho_density_supported"][place]
    assert first["log10_rho_density_supported"][int(first["log10_rho_density"].argmax("log10_rho"))]
