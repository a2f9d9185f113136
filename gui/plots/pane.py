"""One pair of axes with its layers, as pyqtgraph items."""

import math
import time
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPixmap
from PySide6.QtWidgets import QApplication

from engine.arrays import Rows, Vector, no_indices
from engine.content.plots import Band, Bars, Curve, Layer, Plot, Points, RowCurves, Rule
from gui.drawing import geometry
from gui.drawing.geometry import AxisRange
from gui.plots.targets import CurvesTarget, Look, PointsTarget, Target, Viewport

_REACH = 9.0
_DENSE = 3000


class _Backdrop(pg.GraphicsObject):
    """Grid lines and a frame, in the view box's own pixels."""

    def __init__(self, pane: "Pane") -> None:
        super().__init__()
        self._pane = pane
        self.setZValue(-1000)

    def boundingRect(self) -> QRectF:
        return QRectF(self._pane.rect())

    def paint(self, painter: QPainter, *_: Any) -> None:
        pane, frame = self._pane, self._pane.frame()
        width, height = frame.size.width(), frame.size.height()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QColor(pane.look.colours.grid))
        low, high = sorted((frame.top, frame.bottom))
        if pane.has_grid and pane.y_scale.axis.ticks is None:
            for at, _text in geometry.ticks(pane.y_scale.axis, low, high, int(height / 34)):
                down = round(float(frame.down(np.asarray(at))))
                painter.drawLine(0, down, width, down)
        painter.drawRect(0, 0, width - 1, height - 1)
        painter.setPen(QColor(pane.look.colours.guide))
        for at in geometry.minor_ticks(pane.x_scale):
            across = round(float(frame.across(np.asarray(at))))
            painter.drawLine(across, height - 3, across, height)
        for at in geometry.minor_ticks(pane.y_scale):
            down = round(float(frame.down(np.asarray(at))))
            painter.drawLine(0, down, 3, down)


class _RowsItem(_Backdrop):
    """The points and row lines, kept as a picture so that only the selection is redrawn."""

    def __init__(self, pane: "Pane", labelled: bool) -> None:
        super().__init__(pane)
        self._labelled = labelled
        self._picture = QPixmap()
        self._drawn_for: tuple[Viewport, float] | None = None
        self.label_boxes: list[QRectF] = []

    @property
    def is_drawn(self) -> bool:
        return self._drawn_for is not None and self._drawn_for[0] == self._pane.frame()

    def redraw(self) -> None:
        self._drawn_for = None
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        frame, density = self._pane.frame(), painter.device().devicePixelRatioF()
        if self._drawn_for != (frame, density):
            if self._pane.must_wait():
                QTimer.singleShot(0, self, self.update)
                return
            self._pane.place_targets()
            self._picture, self._drawn_for = self._draw(frame, density), (frame, density)
        painter.drawPixmap(0, 0, self._picture)
        if len(self._pane.look.selection.rows):
            for target in self._pane.targets:
                target.draw_selected(painter)

    def _draw(self, frame: Viewport, density: float) -> QPixmap:
        picture = QPixmap(frame.size * density)
        picture.setDevicePixelRatio(density)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for target in self._pane.targets:
                target.draw(painter)
            if self._labelled and self._pane.targets:
                self._draw_labels(painter, QRectF(QPointF(), QSizeF(frame.size)))
        return picture

    def _draw_labels(self, painter: QPainter, bounds: QRectF) -> None:
        look, targets = self._pane.look, self._pane.targets
        anchors = [(at, row) for t in targets for at, row in t.anchors() if bounds.contains(at)]
        font = QApplication.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        metrics = QFontMetricsF(font)
        roomy = (
            len(anchors) <= (8 if bounds.width() > 400 else 3)
            and len(self._pane.x_scale.axis.ticks or ()) < 8
        )
        texts = [look.marks.tag(row) if roomy else str(row) for _, row in anchors]
        sizes = [QSizeF(metrics.horizontalAdvance(t) + 2, metrics.height() * 0.85) for t in texts]
        frame = self._pane.frame()
        lines = [np.column_stack([frame.across(x), frame.down(y)]) for x, y in self._pane.lines]
        points = np.concatenate([*lines, *(target.obstacles() for target in targets)])
        boxes = geometry.place_labels([at for at, _ in anchors], sizes, bounds, points, gap=8)
        self.label_boxes = [box for box in boxes if box is not None]
        halo = QColor(look.colours.background)
        halo.setAlpha(190)
        for (at, _), text, box in zip(anchors, texts, boxes, strict=True):
            if box is None:
                continue
            if line := geometry.leader(at, box, gap=8):
                painter.setPen(QColor(look.colours.guide))
                painter.drawLine(*line)
            painter.fillRect(box.adjusted(0, 1, 0, -1), halo)
            painter.setPen(QColor(look.colours.text))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


class Pane(pg.ViewBox):
    """Takes no mouse events itself: its canvas does."""

    def __init__(
        self, plot: Plot, look: Look, scales: tuple[AxisRange, AxisRange], labelled: bool = True
    ) -> None:
        self.targets: list[Target] = []
        self._pixel_items: list[_Backdrop] = []
        super().__init__(enableMenu=False, enableMouse=False, invertY=plot.y.inverted)
        self.look = look
        self.has_grid = plot.figure is None or plot.figure.grid
        self.x_scale, self.y_scale = scales
        self.draggable: list[tuple[Rule, pg.InfiniteLine]] = []
        # The positions along each curve, which labels keep clear of.
        self.lines: list[tuple[Vector, Vector]] = []
        self._placed_for: Viewport | None = None
        self.draw_by = math.inf
        self._dense = any(isinstance(x, Points) and len(x.x) > _DENSE for x in plot.layers)
        self.show_everything()
        for layer in plot.layers:
            self._add(layer)
        self.rows_item = _RowsItem(self, labelled and (not plot.figure or plot.figure.row_labels))
        # A dense cloud would hide the lines, so it goes beneath them.
        self.rows_item.setZValue(-500 if self._dense else 1000)
        self._pixel_items = [_Backdrop(self), self.rows_item]
        for item in self._pixel_items:
            item.setParentItem(self)

    def resizeEvent(self, event: Any) -> None:
        for item in self._pixel_items:
            item.prepareGeometryChange()
        super().resizeEvent(event)

    def must_wait(self) -> bool:
        """Whether this pane's points are for a later turn, so that the window stays alive."""
        return self._dense and time.monotonic() > self.draw_by

    def show_everything(self) -> None:
        x, y = self.x_scale, self.y_scale
        self.setRange(xRange=(x.low, x.high), yRange=(y.low, y.high), padding=0)

    def frame(self) -> Viewport:
        (left, right), (low, high) = self.viewRange()
        top, bottom = (low, high) if self.yInverted() else (high, low)
        size = QSize(max(round(self.width()), 1), max(round(self.height()), 1))
        return Viewport(left, right, top, bottom, size)

    def place_targets(self) -> Viewport:
        frame = self.frame()
        if frame != self._placed_for:
            self._placed_for = frame
            for target in self.targets:
                target.place(frame)
        return frame

    def rows_near(self, pixel: QPointF) -> Rows | None:
        self.place_targets()
        hits = [hit for t in self.targets if (hit := t.nearest(pixel, _REACH)) is not None]
        return min(hits, key=lambda hit: hit[0])[1] if hits else None

    def rows_inside(self, box: QRectF) -> Rows:
        self.place_targets()
        found = [target.inside(box) for target in self.targets]
        return found[0] if len(found) == 1 else np.concatenate([no_indices(), *found])

    def _add(self, layer: Layer) -> None:
        x, y, colours = self.x_scale, self.y_scale, self.look.colours
        match layer:
            case Points():
                self.targets.append(PointsTarget(layer, x, y, self.look))
            case RowCurves() if layer.y.size:
                self.targets.append(CurvesTarget(layer, x, y, self.look))
            case Curve():
                pen = self.look.pen(colours.stroke(layer))
                across, up, smooth = x.position(layer.x), y.position(layer.y), len(layer.x) < 5000
                self.lines += [(across, up)] * smooth
                item = pg.PlotCurveItem(across, up, pen=pen, connect="finite", antialias=smooth)
                self.addItem(item, ignoreBounds=True)
            case Band():
                across = x.position(layer.x)
                low, high = y.position(layer.low), y.position(layer.high)
                for part in geometry.stretches(np.isfinite(across + low + high)):
                    limits = [pg.PlotCurveItem(across[part], edge[part]) for edge in (low, high)]
                    band = pg.FillBetweenItem(*limits, brush=colours.fill(layer))
                    band.setOpacity(0.6 if self._dense else 1.0)
                    self.addItem(band, ignoreBounds=True)
            case Bars():
                edges, heights = x.position(layer.edges), y.position(layer.heights)
                bars = pg.BarGraphItem(
                    x0=edges[:-1],
                    x1=edges[1:],
                    height=heights,
                    brush=colours.band,
                    pen=colours.data,
                )
                self.addItem(bars, ignoreBounds=True)
            case Rule():
                self._add_rule(layer)

    def _add_rule(self, rule: Rule) -> None:
        position = float((self.x_scale if rule.vertical else self.y_scale).position(rule.at))
        if np.isnan(position):
            return
        pen = self.look.pen(self.look.colours.stroke(rule))
        line = pg.InfiniteLine(position, angle=90 if rule.vertical else 0, pen=pen)
        self.addItem(line, ignoreBounds=True)
        if rule.drag is not None:
            line.addMarker("<|>", position=0.97, size=9)
            self.draggable.append((rule, line))
