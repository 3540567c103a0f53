import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from direct import ln_ratio
from sampling.dense_model import (
    dense_ln_likelihood,
    hellings_downs,
    make_array,
    make_pulsar,
    random_values,
)

from ptalike.config.bases import BasisSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.likelihood import Likelihood
from ptalike.readers.load import read_array
from ptalike.solvers.array import project_array

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.errors.PtalikeWarning")
SPECTRUM = {"harmonics": 4, "red_harmonics": 6}
NO_BACKGROUND = {"gw_log10_A": -100.0}


def with_noise(array, values):
    return read_array(array.pulsars, values)


@pytest.fixture(scope="module")
def free():
    return Likelihood(make_array(0), free_white_noise=True, **SPECTRUM)


@pytest.fixture
def values(free):
    return random_values(free.parameter_names, np.random.default_rng(0))


@pytest.mark.parametrize("seed", range(12))
def test_free_white_noise_equals_the_dense_density(seed):
    rng = np.random.default_rng(seed)
    shape = {"n_epochs": rng.integers(6, 30), "channels": 1 + seed % 3, "chromatic": seed % 2}
    array = make_array(seed, size=rng.integers(1, 5), **shape)
    bases = {"harmonics": int(rng.integers(1, 12)), "red_harmonics": int(rng.integers(1, 12))}
    likelihood = Likelihood(array, free_white_noise=True, **bases)
    for _ in range(3):
        values = random_values(likelihood.parameter_names, rng)
        expected = dense_ln_likelihood(array, values, **bases)
        assert likelihood(values) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "model", ["hd", "uncorrelated", "monopole", "dipole", "matrix", "function"]
)
def test_fixed_white_noise_equals_the_dense_density(model):
    array = make_array(1, size=5, chromatic=True)
    names = Likelihood(array, free_white_noise=True, **SPECTRUM).parameter_names
    values = random_values(names, np.random.default_rng(1)) | {"gw_log10_A": -13.3}
    cosines = array.positions @ array.positions.T
    given, correlation = {
        "hd": (model, hellings_downs(array)),
        "uncorrelated": (model, np.eye(5)),
        "monopole": (model, np.ones((5, 5))),
        "dipole": (model, cosines),
        "matrix": (0.4 + 0.6 * np.eye(5),) * 2,
        "function": (lambda angle: np.cos(angle) ** 2, cosines**2),
    }[model]
    # The array's own red noise must give way to the parameters.
    noisy = with_noise(array, values | {"J0000+0000_red_noise_log10_A": -12.0})
    expected = dense_ln_likelihood(array, values, correlation=correlation, **SPECTRUM)
    assert Likelihood(noisy, model=given, **SPECTRUM)(values) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("model", ["hd", "hd_first_order", "hd_second_order"])
@pytest.mark.parametrize(
    "bases", [{"continuous": True, "f_high_per_year": 1}, {"noise_span": "pulsar"}]
)
def test_ratio_equals_that_of_a_search(model, bases, values):
    array = with_noise(make_array(0), values)
    likelihood = Likelihood(array, model=model, **bases)
    ratio = likelihood(values | {"gw_log10_A": -14, "gw_gamma": 5}) - likelihood(
        values | NO_BACKGROUND
    )
    projected = project_array(array, BasisSettings(**bases))
    expected = ln_ratio(model, projected, 1e-14, 5)
    assert ratio == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("gamma", [0.0, 7.0])
@pytest.mark.parametrize("red", [-20.0, -11.0])
@pytest.mark.parametrize("background", [-18.0, -11.0])
def test_corners_of_the_usual_priors(free, values, background, red, gamma):
    values |= {name: red for name in values if name.endswith("log10_A")}
    values |= {name: gamma for name in values if name.endswith("gamma")}
    values["gw_log10_A"] = background
    expected = dense_ln_likelihood(make_array(0), values, **SPECTRUM)
    assert free(values) == pytest.approx(expected, abs=1e-4)


def test_extreme_white_noise(free, values):
    values |= {name: 1e-2 if "PUPPI" in name else 1e3 for name in values if name.endswith("efac")}
    values |= {name: -3.0 for name in values if name.endswith("ecorr")}
    expected = dense_ln_likelihood(make_array(0), values, **SPECTRUM)
    assert free(values) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("tolerance", [0.5, 0.05, 1e-3])
def test_tolerance_is_kept(tolerance):
    array, rng = make_array(2, size=12), np.random.default_rng(2)
    exact, quick = (Likelihood(array, tolerance=t, **SPECTRUM) for t in (0, tolerance))
    points = [random_values(exact.parameter_names, rng) for _ in range(40)]
    assert 1e-8 < max(abs(quick(point) - exact(point)) for point in points) < tolerance


@pytest.mark.parametrize("model", ["hd", "uncorrelated", "hd_second_order", "dipole"])
@pytest.mark.parametrize(
    "bases",
    [
        SPECTRUM,
        {"harmonics": 6, "red_harmonics": 6},
        {"harmonics": 8, "red_harmonics": 6},
        SPECTRUM | {"noise_span": "pulsar"},
    ],
)
def test_tolerance_is_kept_over_the_whole_prior(model, bases):
    array, rng = make_array(3, size=5, chromatic=True), np.random.default_rng(3)
    exact, quick = (Likelihood(array, model=model, tolerance=t, **bases) for t in (0, 0.01))
    is_gamma = np.char.endswith(exact.parameter_names, "gamma")
    for loudest in np.linspace(-15, -8, 20):
        point = np.where(is_gamma, rng.uniform(0, 7, 12), rng.uniform(loudest - 3, loudest, 12))
        assert quick(point) == pytest.approx(exact(point), abs=0.01)


def test_a_simulated_array_brings_its_spectrum(values):
    array = replace(make_array(0), spectrum=BasisSettings(continuous=True, red_harmonics=6))
    assert Likelihood(array, harmonics=4)(values) == Likelihood(make_array(0), **SPECTRUM)(values)


def test_a_pulsar_that_its_timing_fit_absorbs_adds_nothing(values):
    array = make_array(0)
    absorbed = make_pulsar("J1111+1111", np.random.default_rng(0), n_epochs=3, channels=1)
    absorbed = replace(absorbed, toas=np.sort(array.pulsars[0].toas)[[5, 15, 25]])
    larger = Likelihood(PulsarArray((*array, absorbed)), free_white_noise=True, **SPECTRUM)
    values = random_values(larger.parameter_names, np.random.default_rng(0)) | values
    assert larger(values) == pytest.approx(dense_ln_likelihood(array, values, **SPECTRUM), abs=1e-6)


def test_names_are_enterprises():
    pulsar = make_pulsar("B1855+09", np.random.default_rng(0))
    backends = pulsar.backends.astype(object)
    backends[:] = "430_ASP"
    backends[0] = "lone"
    array = PulsarArray((replace(pulsar, backends=backends),))
    red = ("B1855+09_red_noise_gamma", "B1855+09_red_noise_log10_A", "gw_gamma", "gw_log10_A")
    assert Likelihood(array).parameter_names == red
    assert Likelihood(array, free_white_noise=True).parameter_names == (
        "B1855+09_430_ASP_efac",
        "B1855+09_430_ASP_log10_ecorr",
        "B1855+09_430_ASP_log10_t2equad",
        "B1855+09_lone_efac",
        "B1855+09_lone_log10_t2equad",
        *red,
    )


def test_every_form_of_input_and_a_copy_agree(free, values):
    expected = free(values)
    vector = np.array([values[name] for name in free.parameter_names])
    assert free(vector) == free(list(vector)) == free(pd.Series(values)[::-1]) == expected
    assert pickle.loads(pickle.dumps(free))(vector) == pytest.approx(expected, abs=1e-9)


def test_a_vector_changed_in_place_is_seen(free, values):
    vector = np.array([values[name] for name in free.parameter_names])
    free(vector)
    vector[0] = values[free.parameter_names[0]] = 3.0
    expected = dense_ln_likelihood(make_array(0), values, **SPECTRUM)
    assert free(vector) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gw_gamma": np.nan}, "gw_gamma: should lie within"),
        ({"gw_log10_A": 2e-15}, "gw_log10_A: should lie within -100 and -6"),
        ({"J0000+0000_L-wide_PUPPI_efac": 0}, "PUPPI_efac: should lie within"),
        ({"gw_gamma": "steep"}, "one number"),
    ],
)
def test_bad_values_are_refused(free, values, change, message):
    with pytest.raises(InputError, match=message):
        free(values | change)


def test_missing_values_are_refused(free, values):
    del values["gw_gamma"]
    with pytest.raises(InputError, match="no value for gw_gamma"):
        free(values)
    with pytest.raises(InputError, match="need 26 numbers"):
        free(list(values.values()))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"harmonic": 5}, "did you mean 'harmonics'"),
        ({"tolerance": -1}, "tolerance"),
        ({"model": "HD"}, "choose from hd"),
        ({"model": np.eye(2)}, "3 pulsars"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Likelihood(make_array(0), **settings)


@pytest.mark.slow
def test_reference_values_of_the_15_year_pulsars(public_data):
    file = public_data.parent / "reference" / "ng15.json"
    folder = public_data / "ng15"
    array = read_array(folder / "hdf5", folder / "15yr_wn_dict.json")
    likelihood = Likelihood(array, harmonics=14)
    red = json.loads((folder / "optstat_ml_gamma4p33.json").read_text())
    noise_only = likelihood(red | NO_BACKGROUND | {"gw_gamma": 3.0})
    for point in json.loads(file.read_text())["points"]:
        background = {"gw_log10_A": point["log10_amplitude"], "gw_gamma": point["gamma"]}
        assert likelihood(red | background) - noise_only == pytest.approx(point["hd"], abs=1e-5)
