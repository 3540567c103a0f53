"""Chains and bands of frequencies as jobs: resuming, extending, and starting again."""

import pytest
import xarray as xr
from workflow_runs import SIMULATED, rules, run, write_config

import ptalike

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")]
BASES = {"harmonics": 3, "red_harmonics": 3}
ARRAYS = {"a": {"simulate": SIMULATED, **BASES}}
SPECTRUM = "def flat(f, log10_height):\n    return 10**log10_height + 0 * f\n"


def test_chains_resume_grow_and_follow_the_spectrum_file(tmp_path):
    settings = {"priors": {"gw_log10_height": [-9, -5]}, "chains": 2, "bayes_factors": False}

    def sampled(size):
        entry = {"array": "a", "spectra": ["mine.py:flat"], "effective_samples": size, **settings}
        write_config(tmp_path, {"arrays": ARRAYS, "samples": {"s": entry}})
        assert rules(run(tmp_path, "results"))["sample_chain"] == 2
        log = (tmp_path / "logs/sample_chain/samples/s/hd.flat/0-0.log").read_text()
        return ptalike.load_result(tmp_path / "results/samples/s.nc"), "resumes at sweep" in log

    (tmp_path / "mine.py").write_text(SPECTRUM)
    first, resumed = sampled(40)
    array = ptalike.simulate_array(**SIMULATED, **BASES)
    direct = ptalike.sample(
        array, spectra=f"{tmp_path}/mine.py:flat", effective_samples=40, **settings
    )
    xr.testing.assert_equal(first["gw_log10_height"], direct["gw_log10_height"])
    assert not resumed

    longer, resumed = sampled(400)
    assert resumed and longer.sizes["draw"] > first.sizes["draw"]
    start = longer["gw_log10_height"].isel(draw=slice(first.sizes["draw"]))
    xr.testing.assert_equal(start, first["gw_log10_height"])

    (tmp_path / "mine.py").write_text(SPECTRUM.replace("10**", "100 * 10**"))
    edited, resumed = sampled(400)
    assert not resumed and edited["gw_log10_height"].mean() < longer["gw_log10_height"].mean() - 0.3


def test_a_wave_search_in_jobs_is_the_whole_one(tmp_path):
    settings = {
        "pulsar_terms": True,
        "frequency_nhz": [15, 25, 3],
        "sky_points": 48,
        "sampling_error": 0.4,
        "grid": {"log10_amplitude": [-15, -14, 3], "gamma": [4, 4, 1]},
    }
    entry = {"array": "a", "frequencies_per_job": 2, **settings}
    write_config(tmp_path, {"arrays": ARRAYS, "waves": {"w": entry}})
    assert rules(run(tmp_path))["sample_binary"] == 2
    whole = ptalike.search_wave(ptalike.simulate_array(**SIMULATED, **BASES), **settings)
    xr.testing.assert_allclose(ptalike.load_result(tmp_path / "results/waves/w.nc"), whole)
