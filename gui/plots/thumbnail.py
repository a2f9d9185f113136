"""A plot as a small picture, without axes or text."""

import itertools
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPixmap, QPolygonF

from engine.arrays import RowSet, Vector
from engine.content.plots import Axis, Curve, Plot, PlotMatrix, Points, Rule
from engine.project.marks import Marks
from gui.drawing.geometry import PageAxes, scales, stretches
from gui.drawing.marks import mark_styles
from gui.drawing.style import PlotColours
from gui.plots.clouds import stamp

_MOST_POINTS, _MOST_MARKED = 300, 60
_MATRIX_SIDE = 2


def thumbnail(
    plot: Plot | PlotMatrix, marks: Marks, colours: PlotColours, size: QSize, density: float
) -> QPixmap:
    picture = QPixmap(size * density)
    picture.setDevicePixelRatio(density)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if isinstance(plot, Plot):
            _paint(painter, QRectF(0, 0, size.width(), size.height()), plot, marks, colours, 0.5)
            return picture
        width, height = size.width() / _MATRIX_SIDE, size.height() / _MATRIX_SIDE
        for across, up in itertools.combinations(range(min(len(plot.names), _MATRIX_SIDE + 1)), 2):
            points = Points(plot.values[:, across], plot.values[:, up], plot.rows)
            box = QRectF(across * width, (up - 1) * height, width - 2, height - 2)
            _paint(painter, box, Plot("", Axis(""), Axis(""), (points,)), marks, colours, 0.3)
    return picture


def _paint(
    painter: QPainter, box: QRectF, plot: Plot, marks: Marks, colours: PlotColours, size: float
) -> None:
    layers = [_sample(x, marks) if isinstance(x, Points) else x for x in plot.layers]
    density = painter.device().devicePixelRatioF()
    across, up = scales(replace(plot, layers=tuple(layers)))

    def place(x: Vector, y: Vector) -> list[QPointF]:
        pixels = np.column_stack(PageAxes(box, across, up).place(x, y))
        return [QPointF(*at) for at in pixels[np.isfinite(pixels).all(axis=1)].clip(-1e4, 1e4)]

    for layer in layers:
        if isinstance(layer, Curve | Rule):
            stroke = colours.stroke(layer)
            painter.setPen(replace(stroke, width=stroke.width * 0.6).pen())
        if isinstance(layer, Curve):
            for part in stretches(np.isfinite(layer.x + layer.y)):
                every = slice(part.start, part.stop, 1 + (part.stop - part.start) // _MOST_POINTS)
                painter.drawPolyline(QPolygonF(place(layer.x[every], layer.y[every])))
        elif isinstance(layer, Rule):
            scale = up if layer.vertical else across
            ends = np.array([scale.value(scale.low), scale.value(scale.high)])
            at = np.full(2, layer.at)
            painter.drawPolyline(QPolygonF(place(at, ends) if layer.vertical else place(ends, at)))
        elif isinstance(layer, Points):
            styles = [] if layer.rows is None else mark_styles(marks, layer.rows, colours)
            plain = np.ones(len(layer.x), dtype=bool)
            for _, _, members in styles:
                plain &= ~members
            for _, marker, members in [("", colours.marker(layer), plain), *styles]:
                picture = stamp(replace(marker, size=marker.size * size), density)
                middle = QPointF(0.5, 0.5) * picture.deviceIndependentSize().width()
                for point in place(layer.x[members], layer.y[members]):
                    painter.drawPixmap(point - middle, picture)


def _sample(points: Points, marks: Marks) -> Points:
    """Evenly spaced points, with some of the flagged ones and those at the edges."""
    if len(points.x) <= _MOST_POINTS:
        return points
    chosen = [np.arange(0, len(points.x), 1 + len(points.x) // _MOST_POINTS)]
    chosen += [np.array([values.argmin(), values.argmax()]) for values in (points.x, points.y)]
    if points.rows is not None and len(marks.flagged) + len(marks.possible):
        marked = np.flatnonzero(RowSet(np.append(marks.flagged, marks.possible)).holds(points.rows))
        chosen.append(marked[:: 1 + len(marked) // _MOST_MARKED])
    at = np.unique(np.concatenate(chosen))
    rows = None if points.rows is None else points.rows[at]
    return replace(points, x=points.x[at], y=points.y[at], rows=rows)
