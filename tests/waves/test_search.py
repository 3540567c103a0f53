"""What the search finds in simulations, and what it tells its user."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from figure_checks import assert_pictures
from running import runner
from scipy import stats

from ptalike.analyses.shared.figures import figures
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.config.wave import WaveInjection, WaveSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.waves.earth_term.injection import with_injection
from ptalike.model.antenna import unit_vectors
from ptalike.readers.formats.feather import write_feather
from ptalike.simulation.synthetic import synthetic_array
from ptalike.storage.netcdf import read_dataset, write_dataset

run = runner("wave")
SPECTRUM = BasisSettings(harmonics=4)  # up to 26 nHz
ARRAY = synthetic_array(SimulateSettings(n_pulsars=12, toas_per_year=12), 0)
BACKGROUND = {"amplitude": 3e-15}
SOURCE = {"frequency_nhz": 47.3, "strain": 5e-14, "ra_deg": 70, "dec_deg": -35}
SMALL = {
    "frequency_nhz": [6, 54, 25],
    "sky_points": 200,
    "log10_scale": [-15.5, -12.5, 10],
    "grid": {"log10_amplitude": [-15, -14, 11], "gamma": [13 / 3, 13 / 3, 1]},
    "models": ["hd"],
}


def search(array=ARRAY, seed=0, **settings):
    return run(array, SPECTRUM, WaveSettings.parse(SMALL | settings), seed)


def degrees_from(result, ra_deg, dec_deg):
    peak = unit_vectors(*np.radians([result["peak_ra"].item(), result["peak_dec"].item()]))
    return np.degrees(np.arccos(peak @ unit_vectors(*np.radians([ra_deg, dec_deg]))))


def test_a_wave_above_the_highest_harmonic_is_found():
    result = search(inject={"wave": SOURCE, "background": BACKGROUND})
    assert result["ln_bayes_factor"] > 20
    assert result["frequency_low"] < result["frequency_median"] < result["frequency_high"]
    assert result["frequency_median"] == pytest.approx(47.3, rel=0.02)
    assert degrees_from(result, 70, -35) < 15


def test_refining_a_narrow_peak_matches_fine_grids():
    common = {
        "inject": {"wave": SOURCE, "background": BACKGROUND},
        "grid": {"log10_amplitude": [-14.7, -14.3, 2], "gamma": [13 / 3, 13 / 3, 1]},
    }
    coarse, refined, fine = (
        search(frequency_nhz=[43, 52, steps], sky_points=cells, refinements=times, **common)
        for steps, cells, times in ((6, 100, 0), (6, 100, 3), (61, 6000, 0))
    )
    for key in ("frequency_nhz", "sky_points"):
        assert f"{key} is too coarse" in coarse.attrs["warnings"]
        assert f"{key} is too coarse" not in refined.attrs["warnings"]
    for name in ("ln_bayes_factor", "frequency_low", "frequency_high"):
        assert refined[name].item() == pytest.approx(fine[name].item(), abs=0.02)
    assert refined["sky_area"].item() == pytest.approx(fine["sky_area"].item(), rel=0.15)
    assert refined["sky_posterior"].sum() == pytest.approx(1)


def test_a_background_fools_only_the_search_that_leaves_it_out():
    """With no wave the mean of B is 1, so B passes 100 in at most one search of 100."""
    settings = {"inject": {"background": BACKGROUND}, "models": ["hd", "no_background"]}
    exact, left_out = np.transpose(
        [
            search(seed=n, sky_points=100, refinements=1, **settings)["ln_bayes_factor"]
            for n in range(9)
        ]
    )
    assert exact.max() < np.log(100) < np.median(left_out)
    assert np.median(exact) < 0


def test_a_wave_with_pulsar_terms_is_still_detected():
    source = SOURCE | {"pulsar_terms": True, "chirp_mass_solar": 3e9}
    result = search(inject={"wave": source, "background": BACKGROUND}, frequency_nhz=[40, 54, 8])
    assert result["ln_bayes_factor"] > 20
    assert result["frequency_median"] == pytest.approx(47.3, rel=0.05)


def test_the_order_of_pulsars_and_of_toas_changes_nothing():
    injection = WaveInjection.parse({"wave": SOURCE, "background": BACKGROUND})
    array = with_injection(ARRAY, SPECTRUM, injection, 0)
    keys = ("toas", "residuals", "errors", "design")
    backwards = [replace(p, **{key: getattr(p, key)[::-1] for key in keys}) for p in array][::-1]
    first, second = (search(a, sky_points=30) for a in (array, PulsarArray(backwards)))
    for name in ("ln_bayes_factor_profile", "sky_posterior", "f_statistic"):
        np.testing.assert_allclose(first[name], second[name], atol=1e-6)


def test_twice_the_f_statistic_has_four_degrees_of_freedom():
    grid = {"amplitude": [3e-15, 3e-15, 1], "gamma": [13 / 3, 13 / 3, 1]}
    fixed = {"frequency_nhz": [9, 9, 1], "sky_points": 12, "refinements": 0, "grid": grid}
    array = PulsarArray(ARRAY.pulsars[:4])
    values = [
        search(array, seed, inject={"background": BACKGROUND}, **fixed)["f_statistic"][0, 0, 0]
        for seed in range(60)
    ]
    assert stats.kstest(2 * np.array(values), stats.chi2(4).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("amplitude", "strain", "complaint"),
    [(2e-16, 1e-14, ""), (5e-16, 3e-13, "from exact in ln B"), (1e-14, 1e-14, "safe range")],
)
def test_first_order_is_flagged_when_it_departs_from_exact(amplitude, strain, complaint):
    result = search(
        inject={
            "wave": SOURCE | {"frequency_nhz": 10, "strain": strain},
            "background": {"amplitude": amplitude},
        },
        grid={"amplitude": [amplitude, amplitude, 1], "gamma": [13 / 3, 13 / 3, 1]},
        frequency_nhz=[10, 10, 1],
        models=["hd", "hd_first_order"],
    )
    agrees = bool(abs(result["ln_bayes_factor"].diff("model")) < 0.5)
    assert result["safe"].values.tolist() == [True, not complaint] == [True, agrees]
    assert complaint in result.attrs["warnings"]


def test_a_first_order_with_no_result_is_explained_stored_and_drawn(tmp_path):
    result = search(
        synthetic_array(SimulateSettings(n_pulsars=30, toas_per_year=6), 0),
        inject={"background": {"amplitude": 1e-13}},
        grid={"amplitude": [1e-13, 1e-13, 1], "gamma": [13 / 3, 13 / 3, 1]},
        frequency_nhz=[8, 14, 4],
        models=["hd_first_order"],
    )
    assert result["ln_bayes_factor"].isnull().all() and result["indefinite_share"] == 1
    assert "hd_first_order has no result" in result.attrs["warnings"]
    write_dataset(result, tmp_path / "wave.nc")
    figures(read_dataset(tmp_path / "wave.nc"))[""].draw_without_rendering()


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"sky_points": 12}, "sky_points is too coarse"),
        ({"log10_scale": [-16, -14.5, 7]}, "upper end of log10_scale"),
        ({"log10_scale": [-17, -12, 4]}, "log10_scale is too coarse"),
        ({"frequency_nhz": [40, 46, 4]}, "upper end of frequency_nhz"),
        ({"frequency_nhz": [40, 46, 4]}, "outside the band searched"),
        ({"grid": {"log10_amplitude": [-16, -15, 3], "gamma": [4, 4, 1]}}, "upper end of the back"),
    ],
)
def test_a_grid_that_falls_short_is_reported(settings, warning):
    small = {"refinements": 0, "sky_points": 30, "frequency_nhz": [44, 50, 4]}
    result = search(inject={"wave": SOURCE, "background": BACKGROUND}, **small | settings)
    assert warning in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("n_pulsars", "settings", "message"),
    [
        (1, {}, "at least two pulsars"),
        (3, {"frequency_nhz": [0, 10, 5]}, "frequency_nhz: should start above 0"),
        (3, {"frequency_nhz": [1, 1e5, 5]}, "frequency_nhz: the band spans"),
        (3, {"models": ["monopole"]}, "unknown model 'monopole'"),
    ],
)
def test_bad_input_is_refused(n_pulsars, settings, message):
    with pytest.raises(InputError, match=message):
        search(PulsarArray(ARRAY.pulsars[:n_pulsars]), **settings)


def test_the_command_injects_searches_and_draws(tmp_path):
    for pulsar in ARRAY:
        write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    common = ["wave", str(tmp_path), "--out", str(tmp_path / "out/wave.nc")]
    options = (
        "--harmonics 4 --frequency-nhz 40 54 8 --sky-points 50 --log10-amplitude -15 -14 3 "
        "--gamma 4 4 1 --inject-wave 47.3 5e-14 70 -35 --inject-background 3e-15 4 --model hd"
    )
    done = CliRunner().invoke(main, [*common, *options.split(), "--figures", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    result = read_dataset(tmp_path / "out/wave.nc")
    assert (result["injected_dec"], result["injected_gamma"]) == (-35, 4)
    assert f"{result['ln_bayes_factor'].item():.2f}" in done.stdout
    assert_pictures(tmp_path / "out/wave.png", result)

    refused = CliRunner().invoke(main, [*common, "--inject-pulsar-terms", "1", "1e9"])
    assert refused.exit_code == 2 and "needs --inject-wave" in refused.stderr


@pytest.mark.slow
def test_loud_waves_lie_in_the_credible_regions_at_the_stated_rate():
    levels = []
    for seed in range(80):
        rng = np.random.default_rng(seed)
        source = {
            "frequency_nhz": rng.uniform(16, 24), "strain": 1.5e-14,
            "ra_deg": rng.uniform(0, 360), "dec_deg": np.degrees(np.arcsin(rng.uniform(-1, 1))),
            "inclination_deg": np.degrees(np.arccos(rng.uniform(-1, 1))),
            "polarisation_deg": rng.uniform(0, 180), "phase_deg": rng.uniform(0, 360),
        }  # fmt: skip
        inject = {"wave": source, "background": BACKGROUND}
        result = search(seed=seed, inject=inject, frequency_nhz=[14, 26, 9])
        names = ("ln_bayes_factor", "frequency_credible_level", "sky_credible_level")
        levels.append([result[name].item() for name in names])
    ln_bayes_factors, *levels = np.transpose(levels)
    assert np.median(ln_bayes_factors) > 10
    assert all(stats.kstest(own, "uniform").pvalue > 0.01 for own in levels)
