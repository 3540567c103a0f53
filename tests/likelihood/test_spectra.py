"""Any spectrum, and the gradient, against the dense likelihood."""

import numpy as np
import pytest
from direct import dense_power_law, ln_ratio
from sampling.dense_model import dense_ln_likelihood, make_array, random_values

from ptalike import Likelihood
from ptalike.config.bases import BasisSettings
from ptalike.constants import YEAR
from ptalike.errors import InputError
from ptalike.model.correlation import Correlation, make_correlation
from ptalike.model.model import build_model
from ptalike.model.spectra.broken_power_law import broken_power_law
from ptalike.model.spectra.power_law import power_law
from ptalike.model.spectra.turnover import turnover
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import correlation_of
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.density import ModelDensity

BASES = {"harmonics": 4, "red_harmonics": 6}
SHAPES = {"delta": 1.0, "log10_fb": -8.0, "kappa": 0.3, "lf0": -8.2, "height": -5.0, "width": 4e-9}


def bump(f, log10_height, width):
    return 10**log10_height * np.exp(-np.abs(f - 8e-9) / width)


def some_values(names, seed=0):
    rng = np.random.default_rng(seed)

    def value(name):
        if "log10_rho" in name:
            return rng.uniform(-7.5, -6)
        shape = [SHAPES[end] for end in SHAPES if name.endswith(end)]
        return shape[0] if shape else random_values([name], rng)[name]

    return {name: value(name) for name in names}


def dense_value(model, values, label="hd"):
    dense = DenseLikelihood(model, values)
    return dense.noise_only + (dense.first_order() if label == "hd_first_order" else dense.full())


def differences(function, values):
    """Five-point differences, whose error is near 1e-9."""

    def along(name):
        step = 1e-3 * min(abs(values[name]), 1.0)
        at = [function(values | {name: values[name] + k * step}) for k in (-2, -1, 1, 2)]
        return np.dot([1, -8, 8, -1], at) / (12 * step)

    return np.array([along(name) for name in values])


@pytest.mark.parametrize(
    ("label", "spectrum"),
    [
        *(("hd", s) for s in ("power_law", "free", "broken_power_law", "turnover", bump)),
        *((m, "power_law") for m in ("uncorrelated", "monopole", "dipole", "hd_first_order")),
    ],
)
def test_value_and_gradient(label, spectrum):
    array = make_array(3, size=4, n_epochs=10, channels=2, chromatic=True)
    likelihood = Likelihood(array, model=label, spectrum=spectrum, **BASES)
    correlation = correlation_of(label, array.positions)
    model = build_model(array, BasisSettings(**BASES), correlation, spectrum, "red")
    values = some_values(likelihood.parameter_names)
    value, gradient = likelihood.value_and_gradient(list(values.values()))
    assert (value, likelihood(values)) == pytest.approx(
        [dense_value(model, values, label)] * 2, abs=1e-6
    )
    expected = differences(lambda point: dense_value(model, point, label), values)
    np.testing.assert_allclose(gradient, expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("label", ["hd", "monopole"])
def test_the_gradient_in_the_white_noise(label):
    array = make_array(4, size=3, n_epochs=8, chromatic=True)
    likelihood = Likelihood(array, model=label, free_white_noise=True, **BASES)
    values, matrix = (
        some_values(likelihood.parameter_names),
        make_correlation(label, array.positions).matrix,
    )
    expected = differences(
        lambda v: dense_ln_likelihood(array, v, correlation=matrix, **BASES), values
    )
    np.testing.assert_allclose(
        likelihood.value_and_gradient(values)[1], expected, rtol=1e-6, atol=1e-6
    )


def test_the_dense_solver_has_a_value_and_refuses_a_gradient():
    array = make_array(3, size=4, n_epochs=10, channels=2, chromatic=True)
    likelihood = Likelihood(array, model="hd_dense", **BASES)
    values = some_values(likelihood.parameter_names)
    model = build_model(array, BasisSettings(**BASES), free="red")
    assert likelihood(values) == pytest.approx(dense_value(model, values), abs=1e-6)
    with pytest.raises(InputError, match="hd_dense gives no gradient"):
        likelihood.value_and_gradient(values)


def test_the_gradient_of_second_order():
    likelihood = Likelihood(make_array(5, size=4), model="hd_second_order", **BASES)
    values = some_values(likelihood.parameter_names)
    expected = differences(likelihood, values)
    np.testing.assert_allclose(
        likelihood.value_and_gradient(values)[1], expected, rtol=1e-6, atol=1e-6
    )


@pytest.mark.parametrize("first", ["hd", "dipole"])
def test_a_background_beside_a_clock_error(first):
    array = make_array(6, size=4, n_epochs=10, channels=1)
    background, clock = (make_correlation(label, array.positions) for label in (first, "monopole"))
    model = build_model(array, BasisSettings(**BASES), background, free="red")
    model = model.with_common("clock", "free", clock)
    values = some_values(model.parameters.names)
    value, slopes = ModelDensity(model).value_and_gradient(values)
    assert value == pytest.approx(dense_value(model, values), abs=1e-6)
    expected = differences(lambda point: dense_value(model, point), values)
    np.testing.assert_allclose([slopes[name] for name in values], expected, rtol=1e-6, atol=1e-6)


def test_the_shapes_have_their_limits():
    low, high = np.array([1e-12, 2e-12]), np.array([1e-4, 2e-4])
    assert power_law(1 / YEAR, -14, 3) == pytest.approx(1e-28 * YEAR**3 / (12 * np.pi**2))
    assert broken_power_law(low, -14, 4, 1, -8, 0.01) == pytest.approx(power_law(low, -14, 4))
    assert np.divide(*broken_power_law(high, -14, 4, 1, -8, 0.01)) == pytest.approx(2)
    at_bend = broken_power_law(np.array([1e-8]), -14, 4, 1, -8, 0.2)
    assert at_bend / power_law(1e-8, -14, 4) == pytest.approx(2**0.6)
    assert turnover(high, -14, 4, -8, 3) / power_law(high, -14, 4) == pytest.approx(1)
    assert np.divide(*turnover(low, -14, 4, -8, 3)) == pytest.approx(2)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda f, level: -level * f, "not negative"),
        (lambda f, level: f * np.nan, "gave nan"),
        (lambda f, level: f[1:], "shape"),
        (lambda f, level: {}[level], "raised KeyError"),
    ],
)
def test_a_faulty_spectrum_names_its_file_parameters_and_cause(function, cause):
    likelihood = Likelihood(make_array(0), spectrum=function, **BASES)
    values = {name: -14.0 if "log10" in name else 2.0 for name in likelihood.parameter_names}
    with pytest.raises(InputError, match=f"test_spectra.py: at level = 2 it .*{cause}"):
        likelihood(values)


@pytest.mark.parametrize("tolerance", [0.0, 0.01])
def test_a_diagonal_that_is_not_one(tolerance):
    array = make_array(7, size=4, n_epochs=10, channels=1)
    gains = np.array([0.8, 1.0, 1.5, 2.0])
    matrix = np.outer(gains, gains) * make_correlation("hd", array.positions).matrix
    bases, correlation = BasisSettings(**BASES), Correlation.fixed("uneven", matrix)
    model = build_model(array, bases, correlation, free="red")
    values = some_values(model.parameters.names) | {"gw_log10_A": -14.5, "gw_gamma": 5.0}
    density, expected = ModelDensity(model, tolerance), dense_value(model, values)
    assert density.value(values) == pytest.approx(expected, abs=max(tolerance, 1e-6))
    slopes = density.value_and_gradient(values)[1]
    expected = differences(lambda point: dense_value(model, point), values)
    np.testing.assert_allclose([slopes[name] for name in values], expected, rtol=1e-6, atol=1e-6)
    on_a_grid = ln_ratio(matrix, project_array(array, bases), 1e-14, 4)
    assert on_a_grid == pytest.approx(
        dense_power_law(array, bases, matrix, 4).full(1e-14), abs=1e-6
    )
