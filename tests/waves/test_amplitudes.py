import numpy as np
import pytest

from ptalike.inference.waves.earth_term.amplitudes import amplitude_form


@pytest.mark.parametrize("decades", [0, 3, 6])
def test_closed_forms_match_an_eigendecomposition(decades):
    rng, scales = np.random.default_rng(decades), np.array([1e-30, 1e-17, 1e-15, 1e-13, 1e-6])
    axes = np.linalg.qr(rng.standard_normal((200, 4, 4)))[0]
    strengths = 1e31 * 10 ** rng.uniform(-decades, 0, (200, 4))
    parts = 3 * rng.standard_normal((200, 4)) * strengths**0.5
    form = amplitude_form(
        np.einsum("nik,nk->in", axes, parts), np.einsum("nik,nk,njk->ijn", axes, strengths, axes)
    )
    variances = scales[:, None, None] ** 2
    terms = parts**2 / (strengths + 1 / variances) - np.log1p(variances * strengths)
    np.testing.assert_allclose(form.ln_integral(scales), terms.sum(axis=2) / 2, atol=2e-4)
    np.testing.assert_allclose(form.f_statistic(), (parts**2 / strengths).sum(axis=1) / 2, 1e-5)


def test_the_integral_is_the_mean_over_the_prior():
    rng = np.random.default_rng(0)
    root, data, draws = (rng.standard_normal(shape) for shape in ((4, 4), 4, (400_000, 4)))
    draws *= 0.5
    ratios = np.exp(draws @ data - ((draws @ root) ** 2).sum(axis=1) / 2)
    form = amplitude_form(data[:, None], (root @ root.T)[..., None])
    error = ratios.std() / np.sqrt(ratios.size)
    assert np.exp(form.ln_integral(np.array([0.5]))) == pytest.approx(ratios.mean(), abs=4 * error)


def test_no_data_leaves_only_the_occam_factor():
    form = amplitude_form(np.zeros((4, 1)), np.diag([1.0, 2, 3, 4])[..., None])
    assert form.ln_integral(np.ones(1)) == pytest.approx(-np.log(120) / 2)


def test_an_indefinite_matrix_is_recognised_and_has_no_maximum():
    rng = np.random.default_rng(0)
    overlap = rng.standard_normal((500, 4, 4))
    overlap = overlap + overlap.mT + 3 * np.eye(4)
    definite = np.linalg.eigvalsh(overlap)[:, 0] > 0
    assert 50 < definite.sum() < 450
    form = amplitude_form(rng.standard_normal((4, 500)), overlap.T)
    np.testing.assert_array_equal(np.isfinite(form.f_statistic()), definite)
