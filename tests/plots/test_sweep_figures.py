"""A sweep's figure shows its headline. The cells are results that the release stored."""

from math import prod

import numpy as np
import pytest
from figure_checks import assert_nothing_overprinted, assert_stands_alone
from numpy.testing import assert_allclose
from release.cases import FROZEN

import ptalike
from ptalike.plots.style import MODEL_STYLES, model_styles
from ptalike.storage.sweep_file import join_cells

AMPLITUDES = {"inject.amplitude": [4e-15, 0, 1e-15]}
CASES = {"design": ["_few", r"$\bad$"]}
slow = pytest.mark.slow


def sweep_of(name, vary):
    result = ptalike.load_result(FROZEN / "f84c484" / f"{name}.nc")
    count = prod(map(len, vary.values()))
    return join_cells([result] * count, vary, [str(index) for index in range(count)])


def panel(figure, label):
    (axes,) = [axes for axes in figure.axes if axes.get_ylabel().startswith(label)]
    return axes


def bars(axes, index=0):
    """x, y, and both ends of the error bars, of one line."""
    points, _, (lines,) = axes.containers[index].lines
    return *points.get_xydata().T, *np.array(lines.get_segments())[:, :, 1].T


@pytest.mark.parametrize(
    ("name", "vary", "label"),
    [
        pytest.param("search", AMPLITUDES, "amplitude $A$", marks=slow),
        pytest.param("marginalised", CASES, "upper limit on $A$", marks=slow),
        pytest.param("correlations", CASES, "$p$-value", marks=slow),
        pytest.param("pulsar_terms", CASES, "95% limit on $h_0$", marks=slow),
        ("null", CASES, "$p$-value"),
        ("validity", CASES, "rms error"),
        ("sensitivity", AMPLITUDES, "$h_c$ for a background"),
    ],
)
def test_strains_and_small_numbers_have_a_logarithmic_axis(name, vary, label):
    figure = ptalike.figures(sweep_of(name, vary))[""]
    assert_stands_alone(figure)
    assert_nothing_overprinted(figure)
    assert panel(figure, label).get_yscale() == "log"


def test_a_study_shows_its_bias_with_errors_against_the_amplitude():
    sweep = sweep_of("calibrate", CASES | AMPLITUDES)
    sweep["gamma_bias"].values += np.array([4, 0, 1])[:, None]
    figure = ptalike.figures(sweep)[""]
    assert_stands_alone(figure)
    assert_nothing_overprinted(figure)
    axes = panel(figure, r"bias in $\gamma$")
    assert axes.get_xlabel() == "injected $A$ / $10^{-15}$" and axes.get_xscale() == "symlog"
    own = sweep.sel(design="_few", model="hd").sortby("inject_amplitude")
    bias, error = own["gamma_bias"], own["gamma_bias_error"]
    assert_allclose(bars(axes), [[0, 1, 4], bias, bias - error, bias + error])
    legend = [text.get_text().strip() for text in figure.legends[0].texts]
    assert legend[:2] == ["_few", r"\$\bad\$"]


def test_a_selection_can_be_drawn():
    sweep = sweep_of("detection", CASES | AMPLITUDES).sel(design="_few")
    (axes,) = ptalike.figures(sweep)[""].axes
    assert_allclose(bars(axes)[1], sweep["detection_probability"].isel(statistic=0).squeeze())


def test_a_free_spectrum_is_shown_against_frequency():
    sweep = sweep_of("sample", CASES)
    axes = panel(ptalike.figures(sweep)[""], r"$\log_{10}(\rho")
    low, median, high = sweep["log10_rho_quantile"].sel(design="_few", model="hd.free").squeeze()
    assert_allclose(bars(axes), [1e9 * sweep["frequency"], median, low, high])


@pytest.mark.parametrize(("name", "along"), [("detection", None), ("forecast", "span")])
def test_a_third_key_makes_columns(name, along):
    vary = {"array.simulate.years": [4, 8], **CASES} | ({} if along else AMPLITUDES)
    figure = ptalike.figures(sweep_of(name, vary))[""]
    assert_nothing_overprinted(figure)
    titles = [axes.get_title() for axes in figure.axes if axes.get_title()]
    assert titles == (["_few", r"\$\bad\$"] if along else ["span $T$ = 4 yr", "span $T$ = 8 yr"])


def test_any_number_of_models_differ_in_colour():
    styles = model_styles([*MODEL_STYLES, *(f"mine_{index}" for index in range(9))])
    assert len({tuple(style["color"]) for style in styles.values()}) == len(styles)


@pytest.mark.parametrize(
    ("name", "selection"),
    [
        ("search", {"model": "hd"}),
        ("null", {"statistic": "ln_bayes_factor"}),
        ("calibrate", {"against": "noise_only"}),
    ],
)
def test_a_selection_along_the_results_own_dimension_can_be_drawn(name, selection):
    figure = ptalike.figures(sweep_of(name, CASES).sel(selection))[""]
    assert all(axes.containers or axes.lines for axes in figure.axes) and figure.axes
