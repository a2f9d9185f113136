"""The one painter of plots, for PDF, SVG and PNG alike. All lengths are points."""

import math
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from engine.content.plots import Axis, Plot, PlotMatrix, Points
from engine.project.marks import Marks
from gui.drawing.geometry import AxisRange, PageAxes, minor_ticks, scale_for, scales, ticks
from gui.drawing.marks import legend
from gui.drawing.style import PAPER, Marker, Stroke, draw_marker
from gui.export.images.plot_layers import POINTS_PER_PIXEL, LayerPainter, pen_for
from gui.export.text import printable, sentence
from gui.export.typesetting import Face, Text, draw_label

_TICK = Face(7.5, colour=PAPER.axis)
_SMALL_TICK = Face(6, colour=PAPER.axis)
_LABEL = Face(8.5)
_KEY = Face(7.5)
_SAMPLE, _KEY_GAP = 17.0, 10.0
_WIDEST_TICK = 80.0
_SMALLEST_BOX = 90.0
_TALLEST_IN_A_REPORT = 520.0
POINTS_PER_CM = 72 / 2.54

Ticks = list[tuple[float, str]]
# A legend entry's text, sample, left edge and line.
_Entry = tuple[str, Marker | Stroke, float, int]


def paint_plot(painter: QPainter, box: QRectF, plot: Plot | PlotMatrix, marks: Marks) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if plot.figure is not None:
        # Marks and lines grow with the type, so the whole drawing is scaled.
        zoom = plot.figure.font_size / _LABEL.size
        width = min(box.width(), plot.figure.width_cm * POINTS_PER_CM)
        height = min(box.height(), plot.figure.height_cm * POINTS_PER_CM)
        painter.translate(box.center().x() - width / 2, box.top())
        zoom = min(zoom, width / _SMALLEST_BOX, height / _SMALLEST_BOX)
        painter.scale(zoom, zoom)
        box = QRectF(0, 0, width / zoom, height / zoom)
    if isinstance(plot, PlotMatrix):
        _paint_matrix(painter, box, plot, marks)
    else:
        _paint_single(painter, box, plot, marks)
    painter.restore()


def natural_height(plot: Plot | PlotMatrix, marks: Marks, width: float) -> float:
    """The height at which the axes are well proportioned, however long the legend."""
    if plot.figure is not None:
        return min(plot.figure.height_cm * POINTS_PER_CM, _TALLEST_IN_A_REPORT)
    if isinstance(plot, PlotMatrix):
        return width * min(0.9, 0.25 + 0.12 * len(plot.names))
    return min(0.72 * width, 140 + 0.12 * width) + _legend_height(_legend(plot, marks, width - 30))


def _paint_single(painter: QPainter, box: QRectF, plot: Plot, marks: Marks) -> None:
    x, y = scales(plot)
    entries = _legend(plot, marks, box.width() - 30)
    top = box.top() + _legend_height(entries)
    bottom = box.bottom() - _LABEL.leading - _TICK.leading - 7
    y_ticks = _ticks(y, int((bottom - top) / (10 if y.axis.ticks else 22)))
    y_title = _two_lines(plot.y.label, bottom - top + 20)
    left = box.left() + y_title.height + 9 + max((_TICK.width(t) for _, t in y_ticks), default=0)
    left = max(left, box.left() + 30)
    frame = PageAxes(QRectF(QPointF(left, top), QPointF(box.right() - 4, bottom)), x, y)
    x_ticks = _fitting_ticks(x, frame.box.width(), _TICK)

    if plot.figure is None or plot.figure.grid:
        _paint_grid(painter, frame, x_ticks, y_ticks)
    _label_x_ticks(painter, frame, x_ticks, _TICK, box)
    _label_y_ticks(painter, frame, y_ticks, _TICK)
    title = _LABEL.elided(sentence(plot.x.label), frame.box.width())
    draw_label(painter, title, _LABEL, frame.box.center().x(), box.bottom() - 6, 0.5)
    painter.save()
    painter.translate(box.left(), bottom + 10)
    painter.rotate(-90)
    y_title.draw(painter, 0, 0)
    painter.restore()

    layers = LayerPainter(painter, frame, marks)
    layers.paint(plot.layers)
    painter.setPen(QPen(QColor(PAPER.axis), 0.6))
    painter.drawPolyline([frame.box.topLeft(), frame.box.bottomLeft(), frame.box.bottomRight()])
    _paint_minor_ticks(painter, frame)
    if plot.figure is None or plot.figure.row_labels:
        layers.name_rows(x_ticks)
    _paint_legend(painter, entries, box.left() + 30, box.top())


def _paint_matrix(painter: QPainter, box: QRectF, matrix: PlotMatrix, marks: Marks) -> None:
    count = len(matrix.names)
    columns = list(matrix.values.T)
    axes = [scale_for(Axis(""), [values]) for values in columns]
    sample = Plot(
        "", Axis(""), Axis(""), (Points(columns[0], columns[0], matrix.rows),), figure=matrix.figure
    )
    entries = _legend(sample, marks, box.width() - 30)
    widest = max((_SMALL_TICK.width(t) for axis in axes for _, t in _ticks(axis, 4)), default=0)
    area = box.adjusted(widest + 6, _legend_height(entries), -1, -_SMALL_TICK.leading - 4)
    width, height = area.width() / count, area.height() / count
    for i in range(count):
        for j in range(count):
            cell = QRectF(area.left() + j * width, area.top() + i * height, width - 3, height - 3)
            frame = PageAxes(cell, axes[j], axes[i])
            painter.setPen(QPen(QColor(PAPER.guide), 0.4))
            painter.drawRect(cell)
            if i == j:
                name = _KEY.elided(printable(matrix.names[i]), cell.width() - 4)
                draw_label(painter, name, _KEY, cell.center().x(), cell.center().y(), 0.5)
            else:
                points = Points(columns[j], columns[i], matrix.rows)
                LayerPainter(painter, frame, marks, min(0.9, width / 120)).paint((points,))
            if i == count - 1:
                across = _fitting_ticks(axes[j], cell.width(), _SMALL_TICK)
                _label_x_ticks(painter, frame, across, _SMALL_TICK, cell)
            if j == 0:
                _label_y_ticks(painter, frame, _ticks(axes[i], 4), _SMALL_TICK)
    _paint_legend(painter, entries, area.left(), box.top())


def _two_lines(label: str, width: float) -> Text:
    return Text(_LABEL.elided(sentence(label), 1.6 * width), _LABEL, width, align=0.5)


def _ticks(scale: AxisRange, most: int) -> Ticks:
    found = ticks(scale.axis, scale.low, scale.high, most)
    return [(at, _TICK.elided(printable(text), _WIDEST_TICK)) for at, text in found]


def _fitting_ticks(scale: AxisRange, width: float, face: Face) -> Ticks:
    """As many as can stand side by side."""
    most = len(scale.axis.ticks) if scale.axis.ticks else max(4, int(width / 32))
    while True:
        found = _ticks(scale, most)
        widest = max((face.width(text) for _, text in found), default=0)
        steps = [abs(b[0] - a[0]) for a, b in pairwise(found)]
        room = min(steps, default=math.inf) / (scale.high - scale.low) * width
        if room >= 1.2 * widest + 1.5:
            return found
        if scale.axis.ticks and room >= 40:
            return [(at, face.elided(text, room - 4)) for at, text in found]
        if most <= 2:
            return found[:1]
        most = int(most * 0.8)


def _paint_grid(painter: QPainter, frame: PageAxes, x_ticks: Ticks, y_ticks: Ticks) -> None:
    box = frame.box
    painter.setPen(QPen(QColor(PAPER.grid), 0.4))
    for at, _ in () if frame.x.axis.ticks else x_ticks:
        x = float(frame.across(at))
        painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
    for at, _ in y_ticks:
        y = float(frame.down(at))
        painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))


def _paint_minor_ticks(painter: QPainter, frame: PageAxes) -> None:
    painter.setPen(QPen(QColor(PAPER.axis), 0.35))
    left, bottom = frame.box.left(), frame.box.bottom()
    for x in map(float, map(frame.across, minor_ticks(frame.x))):
        painter.drawLine(QPointF(x, bottom), QPointF(x, bottom + 1.4))
    for y in map(float, map(frame.down, minor_ticks(frame.y))):
        painter.drawLine(QPointF(left - 1.4, y), QPointF(left, y))


def _label_x_ticks(
    painter: QPainter, frame: PageAxes, found: Ticks, face: Face, bounds: QRectF
) -> None:
    painter.setPen(QPen(QColor(PAPER.axis), 0.5))
    y, taken = frame.box.bottom(), (-math.inf, 0.0)
    for at, text in found:
        x, half = float(frame.across(at)), face.width(text) / 2
        painter.drawLine(QPointF(x, y), QPointF(x, y + 2.5))
        x = min(max(x, bounds.left() + half), bounds.right() - half)
        # A label that was moved in from the edge may have no room left.
        if abs(x - taken[0]) > half + taken[1] + 1.5:
            draw_label(painter, text, face, x, y + 3 + face.leading / 2, 0.5)
            taken = x, half


def _label_y_ticks(painter: QPainter, frame: PageAxes, found: Ticks, face: Face) -> None:
    painter.setPen(QPen(QColor(PAPER.axis), 0.5))
    x = frame.box.left()
    for at, text in found:
        y = float(frame.down(at))
        painter.drawLine(QPointF(x - 2.5, y), QPointF(x, y))
        draw_label(painter, text, face, x - 4.5, y, 1)


def _legend(plot: Plot, marks: Marks, width: float) -> list[_Entry]:
    entries: list[_Entry] = []
    left, line = 0.0, 0
    for name, sample in legend(plot, marks, PAPER):
        text = _KEY.elided(sentence(name), width - _SAMPLE - 4)
        length = _sample_width(sample) + 3 + _KEY.width(text)
        if left and left + length > width:
            left, line = 0.0, line + 1
        entries.append((text, sample, left, line))
        left += length + _KEY_GAP
    return entries


def _sample_width(sample: Marker | Stroke) -> float:
    return 7.0 if isinstance(sample, Marker) else _SAMPLE


def _legend_height(entries: list[_Entry]) -> float:
    # An empty legend keeps its line, so that plots side by side have axes of one height.
    return 5 + _KEY.leading * (entries[-1][3] + 1 if entries else 1)


def _paint_legend(painter: QPainter, entries: list[_Entry], left: float, top: float) -> None:
    for text, sample, offset, line in entries:
        x, y = left + offset, top + (line + 0.5) * _KEY.leading
        width = _sample_width(sample)
        if isinstance(sample, Marker):
            draw_marker(painter, sample, QPointF(x + width / 2, y), POINTS_PER_PIXEL)
        else:
            painter.setPen(pen_for(sample))
            painter.drawLine(QPointF(x, y), QPointF(x + width, y))
        draw_label(painter, text, _KEY, x + width + 3, y)
