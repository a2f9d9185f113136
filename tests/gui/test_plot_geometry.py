import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QPainter

from engine.content.plots import Axis
from gui.drawing.geometry import clipped, place_labels, scale_for, ticks
from gui.drawing.style import PAPER, Marker, Shape
from gui.plots.clouds import draw_cloud, pixel_cells


@pytest.mark.parametrize("seed", range(10))
def test_labels_never_overlap_each_other_or_a_labelled_point(seed):
    points = np.random.default_rng(seed).normal([150, 100], 5 + 6 * seed, (30, 2))
    anchors, bounds = [QPointF(*point) for point in points], QRectF(0, 0, 300, 200)
    boxes = [b for b in place_labels(anchors, [QSizeF(22, 12)] * 30, bounds, points) if b]
    assert len(boxes) >= 8
    assert all(bounds.contains(box) and not any(map(box.contains, anchors)) for box in boxes)
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("seed", range(20))
def test_ticks_are_distinct_and_say_where_they_are(seed):
    rng = np.random.default_rng(seed)
    width = 10.0 ** rng.uniform(-9, 9)
    low = width * rng.choice([-0.4, 3, 1e9])
    marks = ticks(Axis(""), low, low + width, 8)
    assert 2 <= len({text for _, text in marks}) == len(marks) <= 9
    assert all(abs(float(text) - at) < width * 1e-4 for at, text in marks)


def test_an_infinite_value_stays_inside_the_axes():
    values = np.array([0, 1, np.inf, -np.inf, np.nan])
    scale = scale_for(Axis(""), [values])
    positions = scale.position(values)
    assert scale.low < positions[3] < 0 < 1 < positions[2] < scale.high
    assert np.isnan(positions[4])


def test_a_dense_cloud_loses_no_point(qapp):
    size = QSize(300, 200)
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 5000)) * [[300], [200]]
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill("white")
    with QPainter(image) as painter:
        draw_cloud(
            painter, pixel_cells(x, y, size), size, Marker(Shape.TRIANGLE, PAPER.flagged, 10)
        )
    assert {image.pixelColor(int(a), int(b)).name() for a, b in zip(x, y, strict=True)} == {
        PAPER.flagged
    }


@pytest.mark.parametrize("seed", range(10))
def test_a_clipped_line_keeps_exactly_its_length_inside_the_box(seed):
    x, y = np.random.default_rng(seed).integers(-40, 140, (2, 12)) + 0.5
    x[5], y[8] = np.nan, y[7]
    inside = np.column_stack(clipped(x, y, QRectF(0, 0, 100, 100)))
    steps = np.linspace(0, 11, 220_001)
    fine = np.column_stack([np.interp(steps, range(12), values) for values in (x, y)])
    fine[(np.abs(fine - 50) > 50).any(axis=1)] = np.nan
    got, wanted = (np.nansum(np.hypot(*np.diff(line, axis=0).T)) for line in (inside, fine))
    assert got == pytest.approx(wanted, abs=0.2)
    assert not (np.abs(inside - 50) > 50 + 1e-9).any()
