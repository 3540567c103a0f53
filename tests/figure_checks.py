"""Checks on what a figure shows."""

import io

import numpy as np
from matplotlib import rc_context
from matplotlib.image import imread

import ptalike
from ptalike.plots.style import THEME


def assert_stands_alone(figure):
    """It has data and one whole legend, clear of every panel and its labels."""
    figure.draw_without_rendering()
    assert any(axes.has_data() for axes in figure.axes)
    assert not any(axes.get_legend() for axes in figure.axes)
    labels = {label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]}
    assert {text.get_text() for legend in figure.legends for text in legend.texts} == labels
    for box in (legend.get_window_extent() for legend in figure.legends):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)


def assert_pictures(file, result, suffix=""):
    """The PNG file is the figure of this result."""
    expected = io.BytesIO()
    with rc_context(THEME):
        ptalike.figures(result)[suffix].savefig(expected, format="png")
    expected.seek(0)
    np.testing.assert_array_equal(imread(file), imread(expected))


def line(axes, label):
    """The x and y of the one line whose label starts so."""
    (found,) = [each for each in axes.lines if each.get_label().startswith(label)]
    return found.get_xydata().T
