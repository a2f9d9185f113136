"""Painting a plot's layers inside its axes. All lengths are points."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from engine.arrays import Mask, Matrix, Rows, Vector
from engine.content.plots import Band, Bars, Curve, Layer, Points, RowCurves, Rule
from engine.project.marks import Marks
from gui.drawing.geometry import (
    PageAxes,
    clipped,
    leader,
    place_labels,
    stretches,
    thin,
    worth_a_label,
)
from gui.drawing.marks import mark_styles
from gui.drawing.style import PAPER, Marker, Shape, Stroke, marker_path
from gui.export.text import printable
from gui.export.typesetting import Face, Text

# The shared style gives sizes in screen pixels.
POINTS_PER_PIXEL = 0.62
_TAG = Face(7)
_TAG_GAP = 5.0
# With less width than this for each, points get their row numbers and not their labels.
_WIDTH_PER_NAME = 40.0
_CROWD = 400
_SMALLEST_MARKER = 1.9
_MARKERS_PER_PATH = 50
_MOST_PLAIN_CURVES = 300


def pen_for(stroke: Stroke) -> QPen:
    pen = replace(stroke, width=stroke.width * POINTS_PER_PIXEL).pen()
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


class LayerPainter:
    """Paints layers in order, then names the flagged rows among them."""

    def __init__(self, painter: QPainter, frame: PageAxes, marks: Marks, size: float = 1.0) -> None:
        self._painter, self._frame, self._marks = painter, frame, marks
        self._size = size * POINTS_PER_PIXEL
        self._singled_out: list[tuple[Marker, Vector, Vector]] = []
        self._anchors: list[tuple[Rows, Vector, Vector]] = []
        self._obstacles = [np.empty((0, 2))]
        self._lines: list[Matrix] = []
        self._has_row_curves = False

    def paint(self, layers: tuple[Layer, ...]) -> None:
        for layer in layers:
            self._paint_layer(layer)
        for marker, x, y in self._singled_out:
            self._scatter(marker, x, y, smallest=0.6)

    def name_rows(self, x_ticks: list[tuple[float, str]]) -> None:
        if not self._anchors:
            return
        rows, x, y = (np.concatenate(parts) for parts in zip(*self._anchors, strict=True))
        shown = np.flatnonzero(np.isfinite(x + y))
        # Under a dendrogram, the axis already names each row.
        on_axis = {(text, round(float(self._frame.across(at)))) for at, text in x_ticks}
        if self._frame.x.axis.ticks and all((str(rows[i]), round(x[i])) in on_axis for i in shown):
            return
        obstacles = np.concatenate(self._obstacles)
        shown = worth_a_label(x, y, obstacles[:: 1 + len(obstacles) // 2000])
        count = len(shown)
        tag = self._marks.tag if count * _WIDTH_PER_NAME <= self._frame.box.width() else str
        tags = [printable(tag(int(row))) for row in rows[shown]]
        anchors = [QPointF(x[i], y[i]) for i in shown]
        sizes = [QSizeF(_TAG.width(text), _TAG.leading) for text in tags]
        in_the_way = np.concatenate([obstacles, *self._lines])
        boxes = place_labels(anchors, sizes, self._frame.box, in_the_way, _TAG_GAP)
        for text, anchor, box in zip(tags, anchors, boxes, strict=True):
            if box is None:
                continue
            if line := leader(anchor, box, _TAG_GAP):
                self._painter.setPen(QPen(QColor(PAPER.guide), 0.4))
                self._painter.drawLine(*line)
            if self._has_row_curves or len(obstacles) > _CROWD:
                self._painter.fillRect(box.adjusted(-0.5, 1, 0.5, -0.5), QColor(PAPER.background))
            Text(text, _TAG).draw(self._painter, box.left(), box.top())

    def _paint_layer(self, layer: Layer) -> None:
        frame = self._frame
        match layer:
            case Points():
                self._points(layer)
            case Curve():
                x, y = frame.place(layer.x, layer.y)
                self._line(PAPER.stroke(layer), x, y)
                self._lines.append(np.column_stack([x, y])[:: 1 + len(x) // _CROWD])
            case RowCurves():
                self._row_curves(layer)
            case Band():
                self._band(layer)
            case Bars():
                self._bars(layer)
            case Rule(vertical=True):
                x = np.repeat(frame.across(frame.x.position(layer.at)), 2)
                self._line(PAPER.stroke(layer), x, np.array([frame.box.top(), frame.box.bottom()]))
            case Rule():
                y = np.repeat(frame.down(frame.y.position(layer.at)), 2)
                self._line(PAPER.stroke(layer), np.array([frame.box.left(), frame.box.right()]), y)

    def _points(self, layer: Points) -> None:
        x, y = self._frame.place(layer.x, layer.y)
        box = self._frame.box.adjusted(-0.1, -0.1, 0.1, 0.1)
        plain = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
        if layer.rows is not None and layer.by_status:
            for _, marker, members in mark_styles(self._marks, layer.rows, PAPER):
                shown, plain = members & plain, plain & ~members
                self._singled_out.append((marker, x[shown], y[shown]))
                self._anchors.append((layer.rows[shown], x[shown], y[shown]))
        self._scatter(PAPER.marker(layer), x[plain], y[plain], smallest=0.45)

    def _scatter(self, marker: Marker, x: Vector, y: Vector, smallest: float) -> None:
        scale = self._size * max(smallest, min(1.0, (100 / max(len(x), 1)) ** 0.25))
        width = max(marker.size * scale, _SMALLEST_MARKER)
        shown = thin(x, y, width * 0.72) if len(x) > _CROWD else np.isfinite(x + y)
        x, y = x[shown], y[shown]
        self._obstacles.append(np.column_stack([x, y]))
        if marker.shape is Shape.CIRCLE and marker.filled and len(x) > _CROWD:
            # Dots from a round pen take a fraction of the time, and of the file, that circles do.
            pen = QPen(QColor(marker.colour), width)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            self._painter.setPen(pen)
            # In batches, because the window's thread cannot run during one.
            for i in range(0, len(x), _CROWD):
                self._painter.drawPoints(_polygon(x[i : i + _CROWD], y[i : i + _CROWD]))
            return
        outline = marker_path(marker.shape, width)
        colour, places = QColor(marker.colour), _polygon(x, y).toList()
        # One path for many markers makes a smaller file, but a huge one is slow to fill.
        for start in range(0, len(places), _MARKERS_PER_PATH):
            path = QPainterPath()
            path.setFillRule(Qt.FillRule.WindingFill)
            for at in places[start : start + _MARKERS_PER_PATH]:
                path.addPath(outline.translated(at))
            if marker.filled:
                self._painter.fillPath(path, colour)
            else:
                self._painter.strokePath(path, QPen(colour, 1.5 * scale))

    def _line(self, stroke: Stroke, x: Vector, y: Vector) -> None:
        self._painter.setPen(pen_for(stroke))
        x, y = clipped(x, y, self._frame.box.adjusted(-0.1, -0.1, 0.1, 0.1))
        for stretch in stretches(np.isfinite(x + y)):
            self._painter.drawPolyline(_polygon(*_simplified(x[stretch], y[stretch])))

    def _row_curves(self, layer: RowCurves) -> None:
        flagged, possible = self._marks.split(layer.rows)
        self._has_row_curves = True
        groups = (
            (~(flagged | possible), Stroke(PAPER.guide, 0.7)),
            (possible, Stroke(PAPER.possible, 1.4, Qt.PenStyle.DashLine)),
            (flagged, Stroke(PAPER.flagged, 1.8)),
        )
        for members, stroke in groups:
            for line in _outermost(layer, members):
                x, y = self._frame.place(layer.x, layer.y[line])
                self._line(stroke, x, y)
                if (flagged[line] or possible[line]) and np.isfinite(y).any():
                    start = np.flatnonzero(np.isfinite(y))[:1]
                    self._anchors.append((layer.rows[[line]], x[start], y[start]))

    def _band(self, layer: Band) -> None:
        x, low = self._frame.held(layer.x, layer.low)
        high = self._frame.held(layer.x, layer.high)[1]
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(PAPER.fill(layer))
        for part in stretches(np.isfinite(x + low + high)):
            there, back = _simplified(x[part], low[part]), _simplified(x[part], high[part])
            outline = (np.concatenate([a, b[::-1]]) for a, b in zip(there, back, strict=True))
            self._painter.drawPolygon(_polygon(*outline))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _bars(self, layer: Bars) -> None:
        edges, tops = self._frame.held(layer.edges, layer.heights)
        floor = float(self._frame.held(layer.edges, np.zeros(1))[1][0])
        self._painter.setPen(QPen(QColor(PAPER.data), 0.4))
        self._painter.setBrush(QColor(PAPER.band))
        for left, right, top in zip(edges[:-1], edges[1:], tops, strict=True):
            self._painter.drawRect(QRectF(QPointF(left, top), QPointF(right, floor)).normalized())
        self._painter.setBrush(Qt.BrushStyle.NoBrush)


def _polygon(x: Vector, y: Vector) -> QPolygonF:
    pairs = zip(np.round(x, 2).tolist(), np.round(y, 2).tolist(), strict=True)
    return QPolygonF([QPointF(*at) for at in pairs])


def _simplified(x: Vector, y: Vector, strip: float = 0.5) -> tuple[Vector, Vector]:
    """Of the points within one narrow upright strip, only the ends and extremes can be seen."""
    if len(x) <= _CROWD:
        return x, y
    starts = np.flatnonzero(np.diff(np.floor(x / strip), prepend=np.inf))
    ends = np.append(starts[1:], len(x)) - 1
    keep = np.zeros(len(x), dtype=bool)
    keep[starts] = keep[ends] = True
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(y == np.repeat(extreme.reduceat(y, starts), ends - starts + 1))
        keep[reached[np.searchsorted(reached, starts)]] = True
    return x[keep], y[keep]


def _outermost(layer: RowCurves, members: Mask) -> list[int]:
    """Of too many curves to tell apart, those that stray furthest and a spread of the rest."""
    lines = np.flatnonzero(members)
    if len(lines) > _MOST_PLAIN_CURVES:
        lines = lines[np.argsort(-np.nan_to_num(np.abs(layer.y[lines])).max(axis=1))]
        half = _MOST_PLAIN_CURVES // 2
        lines = np.concatenate([lines[:half], lines[half :: len(lines) // half]])
    return lines.tolist()
