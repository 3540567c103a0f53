"""Each figure shows its result's own numbers. The results are those that the release stored."""

import tarfile

import numpy as np
import pytest
from figure_checks import assert_stands_alone, line
from numpy.testing import assert_allclose
from release.cases import FROZEN

import ptalike
from ptalike.plots.contours import contours

EXACT = "Hellings-Downs, exact"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    with tarfile.open(FROZEN / "fcb6c92" / "run.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder / "results"


def drawn(file):
    """The result, and the panels of all its figures."""
    result = ptalike.load_result(file)
    figures = ptalike.figures(result).values()
    for figure in figures:
        assert_stands_alone(figure)
    return result, [axes for figure in figures for axes in figure.axes]


def test_search(results):
    search, (regions, amplitude, pairs) = drawn(results / "searches/fixed_noise.nc")
    assert_allclose(line(regions, "injected").ravel(), [0.5, 13 / 3], rtol=1e-4)
    exact = search.sel(model="hd")
    assert_allclose(
        line(amplitude, EXACT), [exact["amplitude"] / 1e-14, exact["amplitude_density"]]
    )
    on_contour = regions.collections[0].get_paths()[0].vertices
    x, gamma = on_contour[len(on_contour) // 2]
    level = exact["credible_region"].interp(amplitude=x * 1e-14, gamma=gamma)
    assert float(level) == pytest.approx(0.6827)
    assert_allclose(pairs.containers[0].lines[0].get_xdata().astype(float), search["binned_angle"])


def test_contours_mark_each_injection_once(results):
    search = ptalike.load_result(results / "searches/fixed_noise.nc")
    figure = contours({"one": search, "none": search.drop_vars("injected_amplitude")})
    assert_stands_alone(figure)
    crosses = [sum(each.get_marker() == "x" for each in axes.lines) for axes in figure.axes]
    assert crosses == [1, 0]


def test_marginalised_search(results):
    search, panels = drawn(results / "searches/free_noise.nc")
    (dropout,) = [axes for axes in panels if axes.get_ylabel() == "ln dropout factor"]
    names = [label.get_text() for label in dropout.get_xticklabels()]
    heights = [bar.get_height() for bar in dropout.patches]
    assert_allclose(heights, search["ln_dropout_factor"].sel(pulsar=names))
    density = search["red_noise_density"].sel(
        noise_model="noise_only", pulsar=panels[-1].get_title()
    )
    assert_allclose(line(panels[-1], "with no background")[1], density.squeeze())


@pytest.mark.parametrize("file", ["studies/fixed.nc", "summary.nc"])
def test_studies(results, file):
    study, panels = drawn(results / file)
    exact = study.sel(model="hd").squeeze()
    curve = line(panels[0], "fixed" if file == "summary.nc" else EXACT)
    assert_allclose(curve, [exact["level"], exact["edf"] - exact["level"]])
    assert_allclose(panels[-1].collections[0].get_offsets()[:, 1], exact["ml_gamma"])


def test_null(results):
    null, panels = drawn(results / "nulls/small.nc")
    for axes, statistic in zip(panels, ["ln_bayes_factor", "optimal_statistic_snr"], strict=True):
        own = null.sel(statistic=statistic)
        assert_allclose(line(axes, "the data")[0], float(own["observed"]))
        assert_allclose(line(axes, "20 uncorrelated")[0], own["survival_threshold"])
        assert axes.get_title().endswith(f"{float(own['p_value']):.2g}")


def test_detection(results):
    detection, (axes,) = drawn(results / "detections/small.nc")
    expected = detection["detection_probability"].sel(statistic="optimal_statistic_snr")
    assert_allclose(line(axes, "optimal statistic"), [[2e-15, 2e-14], expected])


def test_forecast(results):
    forecast, (evidence, _) = drawn(results / "forecasts/small.nc")
    median = forecast["ln_bayes_factor_quantile"].sel(comparison="correlations", quantile=0.5)
    assert_allclose(line(evidence, "Hellings-Downs against"), [[2, 3.5], median])
    assert_allclose(line(evidence, "threshold")[1], np.log(100))


def test_validity(results):
    validity, panels = drawn(results / "validity_maps/small.nc")
    first_order = validity.sel(model="hd_first_order")
    assert_allclose(panels[0].images[0].get_array(), first_order["rms_error"].clip(1e-2, 1e2))
    assert_allclose(line(panels[0], "safe")[::-1], np.nonzero(first_order["safe"].values))


def test_wave(results):
    wave, (profile, sky, *_) = drawn(results / "waves/small.nc")
    exact = wave.sel(model="hd")
    assert_allclose(line(profile, EXACT), [wave["frequency"], exact["ln_bayes_factor_profile"]])
    peak = np.degrees(line(sky, "peak").ravel())
    assert_allclose(peak, [180 - exact["peak_ra"], exact["peak_dec"]])


def test_timing(results):
    timing, (axes,) = drawn(results / "timing.nc")
    assert_allclose(axes.lines[0].get_ydata(), timing["seconds"][0, :, 0])
