from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from figure_checks import assert_pictures
from running import runner

from ptalike.analyses.forecast import ForecastSettings
from ptalike.analyses.forecast.spans import first_years
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.constants import YEAR
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.readers.formats.feather import write_feather
from ptalike.simulation.synthetic import synthetic_array
from ptalike.storage.netcdf import read_dataset

run = runner("forecast")
SPECTRUM = BasisSettings(harmonics=6)
KNOWN_SPECTRUM = {"amplitude": [2e-15, 2e-15, 1], "gamma": [13 / 3, 13 / 3, 1]}


def simulated(n_pulsars, years):
    return synthetic_array(SimulateSettings(n_pulsars=n_pulsars, years=years), 0)


def forecast(array, **settings):
    return run(array, SPECTRUM, ForecastSettings.parse(settings), 0)


def test_common_noise_appears_before_the_correlations():
    grid = {"log10_amplitude": [-16, -14, 61], "gamma": [3, 6, 16]}
    result = forecast(simulated(25, 10), spans_years=[2, 4, 10], realisations=40, grid=grid)
    common, correlations = result["detection_span"].values
    assert 2 < common < 4 < correlations < 10
    halfway = result["detection_probability"].sel(span=4)
    assert halfway.sel(comparison="common_noise") > 0.8
    assert halfway.sel(comparison="correlations") < 0.2


def test_bayes_factors_obey_the_identity_of_a_likelihood_ratio():
    """Over data from the numerator's model, the mean of 1/B is 1."""
    result = forecast(simulated(8, 5), spans_years=[3], realisations=3000, grid=KNOWN_SPECTRUM)
    common, correlations = result["ln_bayes_factor"].values[:, 0]
    inverse = np.exp(-correlations)
    assert inverse.mean() == pytest.approx(1, abs=4 * inverse.std() / np.sqrt(3000))
    assert correlations.mean() == pytest.approx(result["expected_snr"].item() ** 2 / 2, rel=0.3)
    assert common.mean() > correlations.mean()


def test_a_cut_array_forecasts_as_one_that_stopped_then():
    settings = {"spans_years": [3.96], "realisations": 300, "grid": KNOWN_SPECTRUM}
    cut, short = (forecast(simulated(5, years), **settings) for years in (9, 4))
    np.testing.assert_allclose(cut["expected_snr"], short["expected_snr"], rtol=1e-6)
    first, second = (own["ln_bayes_factor"].values[:, 0] for own in (cut, short))
    error = np.sqrt((first.var(axis=1) + second.var(axis=1)) / 300)
    assert (np.abs(first.mean(axis=1) - second.mean(axis=1)) < 4 * error).all()


def test_late_pulsars_and_late_parameters_wait_their_turn():
    early, stepped, late = simulated(3, 5)
    step = stepped.toas > stepped.toas[0] + 4 * YEAR
    stepped = replace(stepped, design=np.column_stack([stepped.design, step]))
    array = PulsarArray((early, stepped, replace(late, toas=late.toas + 2.9 * YEAR)))
    assert [p.design.shape for p in first_years(array, 3)] == [(61, 8), (61, 8)]
    assert [p.design.shape[1] for p in first_years(array, 5)] == [8, 9, 8]


def test_a_truth_outside_the_prior_is_reported():
    settings = {"spans_years": [3], "realisations": 2, "grid": KNOWN_SPECTRUM}
    assert "outside" not in forecast(simulated(3, 5), **settings).attrs["warnings"]
    result = forecast(simulated(3, 5), inject={"amplitude": 1e-14}, **settings)
    assert "outside the prior" in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("n_pulsars", "settings", "message"),
    [
        (3, {"spans_years": [8]}, "spans_years: 8 is beyond the array's 4.95 years"),
        (3, {"spans_years": [0.2]}, "spans_years: fewer than two pulsars"),
        (3, {"spans_years": [3, 2]}, "should rise"),
        (1, {}, "no forecast is possible"),
    ],
)
def test_bad_input_is_refused(n_pulsars, settings, message):
    with pytest.raises(InputError, match=message):
        forecast(simulated(n_pulsars, 5), **settings)


def test_the_command_prints_writes_and_draws(tmp_path):
    for pulsar in simulated(4, 5):
        write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    out = tmp_path / "out"
    options = "--harmonics 4 --inject 2e-14 4 --gamma 4 4 1 --span-years 5 --span-years 4"
    places = [str(tmp_path), "--out", str(out / "forecast.nc"), "--figures", str(out)]
    done = CliRunner().invoke(main, ["forecast", *places, *options.split(), "--realisations", "9"])
    assert done.exit_code == 0, done.output
    assert read_dataset(out / "forecast.nc")["span"].values.tolist() == [4, 5]
    assert "common noise before the first span" in done.stdout
    assert "correlations at none of these spans" in done.stdout
    assert_pictures(out / "forecast.png", read_dataset(out / "forecast.nc"))
