"""The layers that stand for data rows: how each is drawn, hit and selected."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QPainter, QPen

from engine.arrays import Indices, Mask, Matrix, Rows, Vector, no_indices
from engine.content.plots import Points, RowCurves
from engine.project.marks import Marks
from gui.drawing.geometry import AxisRange, worth_a_label
from gui.drawing.marks import mark_styles
from gui.drawing.style import Marker, PlotColours, Shape, Stroke
from gui.plots.clouds import draw_cloud, pixel_cells
from models.selection import Selection

_PIECE = 65_536
_MOST_NAMED_CURVES = 20


@dataclass(frozen=True)
class Viewport:
    """The visible range of a plot and its size in pixels."""

    left: float
    right: float
    top: float
    bottom: float
    size: QSize

    def across(self, x: Vector) -> Vector:
        return (x - self.left) * (self.size.width() / (self.right - self.left))

    def down(self, y: Vector) -> Vector:
        return (y - self.top) * (self.size.height() / (self.bottom - self.top))

    def position(self, pixel: QPointF) -> tuple[float, float]:
        return (
            self.left + pixel.x() / self.size.width() * (self.right - self.left),
            self.top + pixel.y() / self.size.height() * (self.bottom - self.top),
        )

    def holds(self, box: QRectF, x: Vector, y: Vector) -> Mask:
        (x0, y0), (x1, y1) = self.position(box.topLeft()), self.position(box.bottomRight())
        return (x >= x0) & (x <= x1) & (y >= min(y0, y1)) & (y <= max(y0, y1))


@dataclass(frozen=True)
class Look:
    marks: Marks
    colours: PlotColours
    selection: Selection
    # Below 1 in the small panels of a matrix.
    marker_scale: float = 1.0
    # Device pixels for each pixel of the layout.
    density: float = 1.0

    def pen(self, stroke: Stroke) -> QPen:
        """It keeps its width at any zoom, and Qt then counts that in device pixels."""
        pen = replace(stroke, width=stroke.width * self.density).pen()
        pen.setCosmetic(True)
        return pen

    def scaled(self, marker: Marker) -> Marker:
        return replace(marker, size=marker.size * self.marker_scale)


class PointsTarget:
    def __init__(self, layer: Points, x: AxisRange, y: AxisRange, look: Look) -> None:
        self._layer, self._look = layer, look
        self._x, self._y = x.position(layer.x), y.position(layer.y)

    def place(self, frame: Viewport) -> None:
        self._frame = frame
        self._cells = np.empty(len(self._x), dtype=np.int32)
        # A piece at a time, so that the intermediate arrays stay in the cache.
        for start in range(0, len(self._x), _PIECE):
            piece = slice(start, start + _PIECE)
            across, down = frame.across(self._x[piece]), frame.down(self._y[piece])
            self._cells[piece] = pixel_cells(across, down, frame.size)

    def draw(self, painter: QPainter) -> None:
        colours, rows = self._look.colours, self._layer.rows
        faded = np.zeros(len(self._x), dtype=bool)
        if rows is not None and self._layer.by_status:
            faded = self._look.selection.outside_fit(rows)
        for _, marker, chosen in [("", colours.marker(self._layer), ~self._marked), *self._styles]:
            outline = replace(marker, colour=colours.guide, filled=False)
            self._cloud(painter, chosen & faded, outline)
            self._cloud(painter, chosen & ~faded, marker)

    def draw_selected(self, painter: QPainter) -> None:
        selection, layer = self._look.selection, self._layer
        ring = Marker(Shape.CIRCLE, self._look.colours.selected, 15, filled=False)
        if layer.row_sets is not None:
            same = [np.array_equal(np.sort(rows), selection.rows) for rows in layer.row_sets]
            self._cloud(painter, np.array(same, dtype=bool), ring)
        elif layer.rows is not None:
            self._cloud(painter, selection.holds(layer.rows), ring)

    def nearest(self, pixel: QPointF, reach: float) -> tuple[float, Rows] | None:
        if self._layer.rows is None and self._layer.row_sets is None:
            return None
        box = QRectF(pixel.x() - reach, pixel.y() - reach, 2 * reach, 2 * reach)
        near = np.flatnonzero(self._frame.holds(box, self._x, self._y))
        if not len(near):
            return None
        distances = np.hypot(*(self._pixels(near) - [pixel.x(), pixel.y()]).T)
        return float(distances.min()), self._rows_of(near[[distances.argmin()]])

    def inside(self, box: QRectF) -> Rows:
        return self._rows_of(np.flatnonzero(self._frame.holds(box, self._x, self._y)))

    def anchors(self) -> list[tuple[QPointF, int]]:
        if self._layer.rows is None:
            return []
        marked = np.flatnonzero(self._marked)
        x, y = self._pixels(marked).T
        marked = marked[worth_a_label(x, y, self.obstacles())]
        pixels, rows = self._pixels(marked).tolist(), self._layer.rows[marked].tolist()
        return [(QPointF(*pixel), row) for pixel, row in zip(pixels, rows, strict=True)]

    def obstacles(self) -> Matrix:
        return self._pixels(np.arange(0, len(self._x), 1 + len(self._x) // 2000))

    def stops(self) -> list[Rows]:
        """What the arrow keys step through, from left to right."""
        points = np.arange(len(self._x))
        if len(points) > 500:
            points = np.flatnonzero(self._marked)[:500]
        return [self._rows_of(points[[i]]) for i in np.argsort(self._x[points], kind="stable")]

    @cached_property
    def _styles(self) -> list[tuple[str, Marker, Mask]]:
        if self._layer.rows is None or not self._layer.by_status:
            return []
        return mark_styles(self._look.marks, self._layer.rows, self._look.colours)

    @cached_property
    def _marked(self) -> Mask:
        marked = np.zeros(len(self._x), dtype=bool)
        for _, _, members in self._styles:
            marked |= members
        return marked

    def _cloud(self, painter: QPainter, chosen: Mask, marker: Marker) -> None:
        if chosen.any():
            draw_cloud(
                painter, self._cells.compress(chosen), self._frame.size, self._look.scaled(marker)
            )

    def _pixels(self, points: Indices) -> Matrix:
        frame = self._frame
        return np.column_stack([frame.across(self._x[points]), frame.down(self._y[points])])

    def _rows_of(self, points: Indices) -> Rows:
        if self._layer.row_sets is not None:
            return np.concatenate([no_indices(), *(self._layer.row_sets[i] for i in points)])
        return no_indices() if self._layer.rows is None else self._layer.rows[points]


class CurvesTarget:
    def __init__(self, layer: RowCurves, x: AxisRange, y: AxisRange, look: Look) -> None:
        self._rows, self._look = layer.rows, look
        self._x, self._y = x.position(layer.x), y.position(layer.y)
        self._flagged = look.marks.split(layer.rows)[0]

    def place(self, frame: Viewport) -> None:
        self._across, self._down = frame.across(self._x), frame.down(self._y)

    def draw(self, painter: QPainter) -> None:
        colours = self._look.colours
        faded = self._look.selection.outside_fit(self._rows) & ~self._flagged
        self._lines(painter, faded, Stroke(colours.band, 1))
        self._lines(painter, ~self._flagged & ~faded, Stroke(colours.data, 1))
        self._lines(painter, self._flagged, Stroke(colours.flagged, 1.8))

    def draw_selected(self, painter: QPainter) -> None:
        chosen = self._look.selection.holds(self._rows)
        self._lines(painter, chosen, Stroke(self._look.colours.selected, 2.6))

    def nearest(self, pixel: QPointF, reach: float) -> tuple[float, Rows] | None:
        if not self._across[0] - reach <= pixel.x() <= self._across[-1] + reach:
            return None
        gaps = np.nan_to_num(np.abs(self._heights_at(pixel.x()) - pixel.y()), nan=np.inf)
        line = int(gaps.argmin())
        return (float(gaps[line]), self._rows[[line]]) if gaps[line] <= reach else None

    def inside(self, box: QRectF) -> Rows:
        left, right = max(box.left(), self._across[0]), min(box.right(), self._across[-1])
        if left > right:
            return no_indices()
        between = self._down[:, (self._across >= left) & (self._across <= right)]
        heights = np.column_stack([self._heights_at(left), between, self._heights_at(right)])
        return self._rows[
            (heights >= box.top()).any(axis=1) & (heights <= box.bottom()).any(axis=1)
        ]

    def anchors(self) -> list[tuple[QPointF, int]]:
        lines = np.flatnonzero(self._flagged & np.isfinite(self._down[:, 0]))[:_MOST_NAMED_CURVES]
        return [(QPointF(self._across[0], self._down[i, 0]), int(self._rows[i])) for i in lines]

    def obstacles(self) -> Matrix:
        return np.empty((0, 2))

    def stops(self) -> list[Rows]:
        return [self._rows[[line]] for line in np.argsort(self._down[:, 0])]

    def _heights_at(self, across: float) -> Vector:
        place = float(np.interp(across, self._across, np.arange(len(self._across))))
        before, after = int(np.floor(place)), int(np.ceil(place))
        return self._down[:, before] + (place - before) * (
            self._down[:, after] - self._down[:, before]
        )

    def _lines(self, painter: QPainter, chosen: Mask, stroke: Stroke) -> None:
        heights = self._down[chosen]
        # Wide, smoothed lines are slow to draw in their thousands.
        few = heights.size <= 20_000
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, few)
        painter.setPen((stroke if few else replace(stroke, width=1)).pen())
        for line in heights:
            painter.drawPath(pg.arrayToQPath(self._across, line, connect="finite"))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)


Target = PointsTarget | CurvesTarget
