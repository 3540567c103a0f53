"""A very loud background gives ln L within 1e-3 of a long-double calculation, or a refusal."""

import json
from dataclasses import replace

import numpy as np
import pytest
from toy_arrays import uneven_array

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.errors import InputError
from ptalike.model.correlation import correlation_matrix
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.model.white_noise import white_covariance
from ptalike.solvers.svd import svd

LONG = np.longdouble
pytestmark = [
    pytest.mark.skipif(np.finfo(LONG).eps > 1e-18, reason="this machine has no long double"),
    pytest.mark.filterwarnings("ignore::ptalike.errors.PtalikeWarning"),
]


def reflect(matrix, count):
    """Householder reflections that make the first `count` columns triangular."""
    matrix = np.array(matrix, dtype=LONG)
    for k in range(count):
        normal = matrix[k:, k].copy()
        normal[0] += np.copysign(np.sqrt(normal @ normal), normal[0])
        matrix[k:, k:] -= np.outer(normal, 2 * (normal @ matrix[k:, k:]) / (normal @ normal))
    return matrix


def cholesky(matrix):
    lower = np.zeros(matrix.shape, dtype=LONG)
    for k in range(len(matrix)):
        column = matrix[k:, k] - lower[k:, :k] @ lower[k, :k]
        lower[k:, k] = column / np.sqrt(column[0])
    return lower


def long_double_ratio(array, bases, label, log10_amplitude, gamma):
    """For pulsars with white noise only, no ECORR and design matrices of full rank."""
    (process,) = build_model(array, bases).common
    scale = np.sqrt(process.variances(power_law_values(10.0**log10_amplitude, gamma))[::2])
    mixing = cholesky(correlation_matrix(label, array.positions))
    rows, data = [], []
    for pulsar, weights in zip(array, mixing, strict=True):
        times = pulsar.toas.astype(LONG) - array.start
        phase = 8 * np.arctan(LONG(1)) * np.outer(times, process.fourier.frequencies)
        design = pulsar.dense_design()
        stacked = np.column_stack([design, np.sin(phase), np.cos(phase), pulsar.residuals])
        fitted = design.shape[1]
        left = reflect(stacked / white_covariance(pulsar).sigma[:, None], fitted)[fitted:, fitted:]
        if len(left) > left.shape[1]:
            left = reflect(left, left.shape[1])[: left.shape[1]]
        rows.append(np.kron(weights, left[:, :-1] * np.tile(scale, 2)))
        data.append(left[:, -1])
    root, data = np.vstack(rows), np.concatenate(data)
    upper = reflect(np.vstack([root.T, np.eye(len(root))]), len(root))[: len(root)]
    whitened = np.zeros_like(data)
    for k in range(len(data)):
        whitened[k] = (data[k] - upper[:k, k] @ whitened[:k]) / upper[k, k]
    return float((data @ data - whitened @ whitened) / 2 - np.log(abs(upper.diagonal())).sum())


def from_the_callable(array, bases, label, log10_amplitude, gamma):
    likelihood = ptalike.Likelihood(array, model=label, **bases)
    quiet = {name: -100.0 if "log10_A" in name else 0.0 for name in likelihood.parameter_names}
    loud = quiet | {"gw_log10_A": log10_amplitude, "gw_gamma": gamma}
    return likelihood(loud) - likelihood(quiet)


def from_a_search(array, bases, label, log10_amplitude, gamma):
    grid = {"log10_amplitude": (log10_amplitude, log10_amplitude, 1), "gamma": (gamma, gamma, 1)}
    result = ptalike.search(array, models=[label], grid=grid, **bases)
    return result["ln_likelihood_ratio"].item()


def outcome(route, array, bases, *point):
    try:
        found = route(array, bases, *point)
    except InputError as error:
        assert "too loud for double precision" in str(error)
        return "refused"
    assert found == pytest.approx(
        long_double_ratio(array, BasisSettings(**bases), *point), abs=1e-3
    )
    return "right"


ROUTES = pytest.mark.parametrize("route", [from_the_callable, from_a_search])
CONTINUOUS = {"continuous": True, "f_high_per_year": 2}


@ROUTES
@pytest.mark.parametrize("label", ["hd", "uncorrelated"])
def test_the_corner_of_the_usual_prior_is_right(route, label):
    array = replace(uneven_array(n_pulsars=3), spectrum=None)
    assert outcome(route, array, CONTINUOUS, label, -11.0, 7.0) == "right"


@ROUTES
@pytest.mark.parametrize("bases", [CONTINUOUS, {"harmonics": 14}], ids=["continuous", "harmonics"])
def test_ever_louder_backgrounds_are_right_until_they_are_refused(route, bases):
    array = replace(
        uneven_array(n_pulsars=3, years=12, toas_per_year=4, span_spread=0.8), spectrum=None
    )
    points = (-13.0, 5.0), (-10.0, 8.0), (-8.0, 10.0), (-6.0, 12.0)
    outcomes = [outcome(route, array, bases, "hd", *point) for point in points]
    assert outcomes[0] == "right"
    # Harmonics stay right here; the lowest continuous frequencies are far louder.
    assert outcomes[-1] == ("refused" if "continuous" in bases else "right")


@ROUTES
def test_with_a_short_real_pulsar(route, public_data):
    folder = public_data / "ng15"
    files = [next((folder / "hdf5").glob(f"{name}*")) for name in ("J0605+3757", "J1453+1902")]
    noise = json.loads((folder / "15yr_wn_dict.json").read_text())
    array = ptalike.read_array(
        files, {key: v for key, v in noise.items() if "efac" in key or "equad" in key}
    )
    assert outcome(route, array, {"harmonics": 14}, "hd", -11.0, 7.0) == "right"
    assert outcome(route, array, {"harmonics": 14}, "hd", -6.0, 12.0) == "refused"


def test_a_decomposition_that_the_fast_driver_fails_is_still_made(monkeypatch):
    def fail(*arguments, **keywords):
        raise np.linalg.LinAlgError

    matrix = np.random.default_rng(0).normal(size=(5, 3)) * [1, 1e-8, 1e8]
    monkeypatch.setattr(np.linalg, "svd", fail)
    left, singular, right = svd(matrix)
    np.testing.assert_allclose(left * singular @ right, matrix, atol=1e-7)
