"""The search with pulsar terms, against brute force and as a user meets it."""

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from figure_checks import assert_stands_alone
from running import runner
from wave_brute_force import brute_force, unit_waves

import ptalike
from ptalike.analyses.wave.pulsar_terms import join_bands, sample_bands
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.config.wave import WaveInjection, WaveSettings
from ptalike.errors import InputError
from ptalike.inference.waves.earth_term.injection import with_injection
from ptalike.simulation.synthetic import synthetic_array
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

run = runner("wave")
BASES = BasisSettings(harmonics=3, red_harmonics=3)
SOURCE = {"frequency_nhz": 17, "ra_deg": 100, "dec_deg": 20, "pulsar_terms": True}
SMALL = {
    "pulsar_terms": True, "frequency_nhz": (14, 22, 2), "log10_strain": (-14.7, -13.4),
    "log10_chirp_mass": (8.5, 9.5), "default_distance_kpc": (1.0, 0.2), "sky_points": 48,
    "grid": {"log10_amplitude": (-14.8, -14.0, 3), "gamma": (3, 5, 2)},
}  # fmt: skip
ROUGH = SMALL | {"sampling_error": 0.3}


def observed(n_pulsars, strain):
    settings = {"n_pulsars": n_pulsars, "toas_per_year": 6, "sampling": "irregular"}
    array = synthetic_array(SimulateSettings.parse(settings | {"span_spread": 0.2}), 1)
    injection = {"wave": SOURCE | {"strain": strain}, "background": {"amplitude": 4e-15}}
    return with_injection(array, BASES, WaveInjection.parse(injection), 1)


def searched(array, settings):
    return run(array, BASES, WaveSettings.parse(settings), 0).sel(model="hd")


def by_brute_force(array, cases, band_nhz, count):
    rng = np.random.default_rng(0)

    def waves():
        return unit_waves(array, band_nhz, (8.5, 9.5), (1.0, 0.2), count, rng)

    return brute_force(array, 3, cases, SMALL["log10_strain"], waves)


@pytest.fixture(scope="module")
def three():
    return observed(3, 6e-15)


@pytest.mark.slow
def test_three_pulsars_agree_with_brute_force(three):
    cases = [
        (weight, (log10_amplitude, gamma), [])
        for weight, log10_amplitude in ((1, -14.8), (2, -14.4), (1, -14.0))
        for gamma in (3, 5)
    ]
    # The lower band needs about 3000 sweeps, which is too near the default budget.
    result = searched(three, SMALL | {"sampling_error": 0.025, "max_sweeps": 10_000})
    bands = [by_brute_force(three, cases, band, 300_000) for band in ((14, 18), (18, 22))]
    ln_profile, limits = np.transpose(bands)
    expected = np.log(np.average(np.exp(ln_profile), weights=np.diff(np.log([14, 18, 22]))))
    assert result["converged"]
    assert result["ln_bayes_factor"] == pytest.approx(expected, abs=0.1)
    np.testing.assert_allclose(result["strain_limit"], limits, rtol=0.1)


@pytest.mark.slow
def test_marginalised_noise_agrees_with_brute_force(three):
    middles = np.linspace(-15, -13.5, 13)[1::2]
    cases = [
        (weight, (log10_amplitude, 4), [(a, 4), (b, 4), (c, 4)])
        for weight, log10_amplitude in ((1, -14.8), (1, -14.3))
        for a in middles for b in middles for c in middles
    ]  # fmt: skip
    settings = {
        "frequency_nhz": (17, 17, 1), "sampling_error": 0.04,
        "grid": {"log10_amplitude": (-14.8, -14.3, 2), "gamma": (4, 4, 1)},
        "marginalise_red_noise": {"red_log10_amplitude": (-15, -13.5), "red_gamma": (4, 4)},
    }  # fmt: skip
    result = searched(three, SMALL | settings)
    expected, limit = by_brute_force(three, cases, (17, 17), 1500)
    assert result["ln_bayes_factor"] == pytest.approx(expected, abs=0.15)
    assert result["strain_limit"].item() == pytest.approx(limit, rel=0.1)


@pytest.mark.slow
def test_a_loud_binary_is_found_with_all_of_its_parameters():
    angles = {"inclination_deg": 75, "polarisation_deg": 30, "phase_deg": 200}
    wave = SOURCE | angles | {"strain": 4e-14, "chirp_mass_solar": 2e9}
    inject = {"wave": wave, "background": {"amplitude": 2e-15}}
    # It lies on the edge between the two bands.
    settings = {"frequency_nhz": (14, 20, 2), "sampling_error": 0.2, "inject": inject}
    settings["log10_strain"] = (-14.7, -12.5)
    result = run(observed(8, 0), BASES, WaveSettings.parse(SMALL | settings), 0)
    assert_stands_alone(ptalike.figures(result)[""])
    result = result.sel(model="hd")
    assert result["ln_bayes_factor"] > 20
    assert result["frequency_posterior"].sum() == pytest.approx(1)
    for key in ("frequency_nhz", "strain", "ra_deg", "dec_deg", "chirp_mass_solar", *angles):
        samples = result["sample_" + key.rsplit("_", 1)[0]].values
        widest = max(0.3 * wave[key], 15 * key.endswith("_deg"))
        assert abs(samples.mean() - wave[key]) < 4 * samples.std() < 4 * widest, key


@pytest.mark.slow
def test_jobs_change_no_result_and_the_earth_terms_variables_stay(three):
    settings = WaveSettings.parse(ROUGH | {"models": ["hd", "no_background"]})
    both = Piece("", range(2))
    parts = {both: sample_bands(Task(three, BASES, 0), settings, both)}
    whole = run(three, BASES, settings, 0)
    xr.testing.assert_identical(join_bands(Task(three, BASES, 0), settings, parts), whole)

    shared = {key: SMALL[key] for key in ("frequency_nhz", "sky_points", "grid")}
    earth = run(three, BASES, WaveSettings.parse(shared | {"models": settings.models}), 0)
    assert {name: whole[name].dims for name in earth} == {name: earth[name].dims for name in earth}
    name = "ln_bayes_factor_background"
    np.testing.assert_allclose(whole[name], earth[name], atol=0.01)


def test_a_targeted_search_from_the_command_line(three, tmp_path):
    for pulsar in three:
        ptalike.write_feather(pulsar, tmp_path / "data" / f"{pulsar.name}.feather")
    (tmp_path / "distances.txt").write_text("SIM0001 2.5 0.1\n")
    options = (
        f"wave {tmp_path}/data --pulsar-terms --target 100 20 --frequency-nhz 17 17 1 "
        f"--harmonics 3 --distances {tmp_path}/distances.txt --max-sweeps 20 --out {tmp_path}/w.nc"
    )
    done = CliRunner().invoke(main, options.split())
    assert done.exit_code == 0, done.output
    result = ptalike.load_result(tmp_path / "w.nc")
    assert "95% limit" in done.output and not result["converged"].any()
    assert "has not converged at 17 nHz" in result.attrs["warnings"]
    assert "no distance is known for SIM0002, SIM0003" in result.attrs["warnings"]
    np.testing.assert_array_equal(result["pulsar_distance"], [2.5, 1, 1])
    for name, value in (("ra", 100), ("dec", 20), ("frequency", 17)):
        np.testing.assert_allclose(result[f"sample_{name}"], value)
    assert_stands_alone(ptalike.figures(result)[""])


@pytest.mark.parametrize(("strain", "points"), [(0, False), (1e-13, True)])
def test_the_earth_term_search_points_here_when_it_finds_something(strain, points):
    settings = {key: SMALL[key] for key in ("frequency_nhz", "sky_points", "grid")}
    result = searched(observed(5, strain), settings | {"refinements": 0})
    assert ("--pulsar-terms" in result.attrs["warnings"]) == points


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"log10_chirp_mass": (11.5, 12)}, "lightest binary would merge"),
        ({"inject": {"wave": SOURCE | {"strain": 1e-14, "chirp_mass_solar": 5e11}}}, "would merge"),
        ({"default_distance_kpc": (0, 1)}, "default_distance_kpc.0: should be greater than 0"),
        ({"log10_strain": (-14, -14)}, "needs a range"),
        ({"models": ["hd_first_order"]}, "ask for hd"),
        ({"pulsar_terms": False}, "needs pulsar_terms"),
    ],
)
def test_refusals_name_their_cause(three, settings, cause):
    with pytest.raises(InputError, match=cause):
        searched(three, ROUGH | settings)
