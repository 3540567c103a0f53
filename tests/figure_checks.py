"""Checks on what a figure shows."""

import io
from itertools import combinations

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


def assert_nothing_overprinted(figure):
    """Every label lies within the figure and clear of every other, and no axis has an offset."""
    figure.draw_without_rendering()
    texts = []
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label]
        for axis in (axes.xaxis, axes.yaxis):
            assert not axis.get_offset_text().get_text()
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            texts += [tick.label1 for tick in ticks if low <= tick.get_loc() <= high]
    # A slanted text's box is much larger than the text.
    upright = [text for text in texts if text.get_text() and text.get_rotation() % 90 == 0]
    boxes = [(text.get_text(), text.get_window_extent()) for text in upright]
    for text, box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)
