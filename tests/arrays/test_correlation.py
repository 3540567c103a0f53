import math

import numpy as np
import pytest

from ptalike import InputError
from ptalike.model.correlation import correlation_matrix, hellings_downs, symmetric_root

AXES = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [1, 0, 0]])


def test_hellings_downs_has_its_textbook_values():
    angles = np.radians([0, 90, 180])
    assert hellings_downs(angles) == pytest.approx([0.5, 0.375 + 0.75 * math.log(0.5), 0.25])


def test_hellings_downs_is_the_sky_average_of_the_antenna_patterns():
    cos_theta, weights = np.polynomial.legendre.leggauss(300)
    phi = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    cos, sin = cos_theta[:, None], np.sqrt(1 - cos_theta[:, None] ** 2)

    def response(p):
        along = p[0] * np.cos(phi) + p[1] * np.sin(phi)
        m, n = p[0] * np.sin(phi) - p[1] * np.cos(phi), cos * along - sin * p[2]
        return (m + 1j * n) ** 2 / (2 * (1 - sin * along - cos * p[2]))

    angle = 1.1
    product = response([0, 0, 1]) * response([np.sin(angle), 0, np.cos(angle)]).conj()
    average = weights @ product.real.mean(axis=1) / 2
    assert 1.5 * average == pytest.approx(hellings_downs(np.array(angle)), abs=1e-5)


def test_the_diagonal_goes_by_index_not_by_position():
    matrix = correlation_matrix("hd", AXES)
    assert (np.diag(matrix) == 1).all()
    assert matrix[0, 3] == pytest.approx(0.5)


@pytest.mark.parametrize("label", ["hd", "monopole", "dipole"])
def test_the_root_squares_to_a_matrix_even_if_singular(label):
    matrix = correlation_matrix(label, AXES)
    root = symmetric_root(matrix)
    np.testing.assert_allclose(root @ root, matrix, atol=1e-12)


def test_a_function_of_one_angle_serves():
    own = correlation_matrix("own", AXES, {"own": math.cos})
    np.testing.assert_allclose(own, AXES @ AXES.T, atol=1e-12)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(3), "shape"),
        (np.eye(4) + np.eye(4, k=1) / 2, "not symmetric"),
        (2 * np.eye(4), "diagonal"),
        (np.full((4, 4), np.nan), "NaN"),
        (1.9 * np.eye(4) - 0.9, "not positive semi-definite"),
    ],
)
def test_an_impossible_correlation_is_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        correlation_matrix("own", AXES, {"own": matrix})
