"""What every analysis with marginalised red noise must say about its own limits."""

import pytest
from marginal.small_arrays import GRID, PRIORS, simulated

import ptalike
from ptalike.analyses.null.p_values import summary

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
SETTINGS = {"grid": GRID, "harmonics": 3, "red_harmonics": 4}
FEW = PRIORS | {"effective_samples": 100}
ANALYSES = {
    "search": {"models": ["uncorrelated"]},
    "null_distribution": {"realisations": 2},
    "correlations": {"scrambles": 0, "angle_bins": 2, "legendre_degree": 1},
}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_fixed_achromatic_processes_are_named(analysis):
    faint = {"log10_amplitude": -15, "gamma": 2, "harmonics": 3}
    processes = [
        faint | {"name": "hf_noise", "chromatic_index": 0, "pulsars": ["SIM0001"]},
        faint | {"name": "dm_gp"},
    ]
    array = ptalike.read_array(list(simulated(bands_mhz=(800, 1400))), processes=processes)
    run = getattr(ptalike, analysis)
    result = run(array, marginalise_red_noise=FEW, **ANALYSES[analysis], **SETTINGS)
    (note,) = [line for line in result.attrs["warnings"].splitlines() if "stay fixed" in line]
    assert "hf_noise (SIM0001)" in note and "dm_gp" not in note


def test_a_sound_null_has_no_warning():
    noise = PRIORS | {"red_log10_amplitude": (-16, -12)}
    null = ptalike.null_distribution(
        simulated(), marginalise_red_noise=noise, realisations=2, **SETTINGS
    )
    assert null["observed_reliable"].all() and "UNRELIABLE" not in summary(null)
    assert "stay fixed" not in null.attrs["warnings"] and "draws" not in null.attrs["warnings"]


def test_a_null_reports_too_few_effective_draws_in_the_data():
    """Strong correlations leave `hd` and `uncorrelated` with different posteriors."""
    array = simulated(n_pulsars=40, amplitude=3e-14)
    noise = PRIORS | {"effective_samples": 200, "max_draws": 200, "bridge_steps": 0}
    null = ptalike.null_distribution(array, marginalise_red_noise=noise, realisations=2, **SETTINGS)
    assert "in the data, hd: the Bayes factor cannot be trusted" in null.attrs["warnings"]
    assert list(null["observed_reliable"].values) == [False, True]
    assert summary(null).count("UNRELIABLE") == 1


def test_a_null_reports_a_grid_that_cuts_the_datas_posterior():
    settings = SETTINGS | {"grid": {"log10_amplitude": (-15, -14, 21), "gamma": (4, 4, 1)}}
    noise = {"red_log10_amplitude": (-16, -15), "red_gamma": (3, 3)}
    null = ptalike.null_distribution(
        simulated(), marginalise_red_noise=noise, realisations=2, **settings
    )
    assert "in the data, hd, uncorrelated: the posterior presses" in null.attrs["warnings"]
