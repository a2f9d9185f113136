"""Colours, shapes and dashes, for the screen and for paper.

The colours are Okabe and Ito's, which colour-blind readers can tell apart. Nothing differs by
colour alone, so plots also read in greyscale.
"""

from dataclasses import dataclass
from enum import StrEnum

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from engine.content.plots import Band, Curve, Points, Role, Rule


class Shape(StrEnum):
    CIRCLE = "circle"
    TRIANGLE = "triangle"
    DIAMOND = "diamond"
    SQUARE = "square"
    WEDGE = "wedge"
    CROSS = "cross"


@dataclass(frozen=True)
class Marker:
    shape: Shape
    colour: str
    # Width in pixels on the screen.
    size: float
    filled: bool = True


@dataclass(frozen=True)
class Stroke:
    colour: str
    width: float
    dash: Qt.PenStyle = Qt.PenStyle.SolidLine

    def pen(self) -> QPen:
        return QPen(QColor(self.colour), self.width, self.dash, Qt.PenCapStyle.FlatCap)


_DASHES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DotLine,
    Qt.PenStyle.DashDotLine,
    Qt.PenStyle.DashDotDotLine,
)


@dataclass(frozen=True)
class PlotColours:
    background: str
    text: str
    axis: str
    grid: str
    band: str
    data: str
    main: str
    guide: str
    flagged: str
    possible: str
    selected: str
    series: tuple[str, ...]
    # Without the colours of flags.
    groups: tuple[str, ...]

    def marker(self, layer: Points) -> Marker:
        """The layer's own marker, for points that no status overrides."""
        if layer.group is not None:
            shape = (Shape.CIRCLE, Shape.SQUARE, Shape.WEDGE)[layer.group % 3]
            return Marker(shape, self._group(layer.group), 7, layer.group < len(self.groups))
        if layer.series is not None:
            shapes = (Shape.CIRCLE, Shape.SQUARE, Shape.DIAMOND, Shape.WEDGE, Shape.TRIANGLE)
            return Marker(shapes[layer.series % len(shapes)], self._series(layer.series), 7)
        return {
            Role.DATA: Marker(Shape.CIRCLE, self.data, 7 if len(layer.x) < 200 else 5.5),
            Role.MAIN: Marker(Shape.CIRCLE, self.main, 7),
            Role.CONTRAST: Marker(Shape.SQUARE, self.axis, 7, filled=False),
            Role.LIMIT: Marker(Shape.WEDGE, self.flagged, 7, filled=False),
            Role.GUIDE: Marker(Shape.CIRCLE, self.guide, 6, filled=False),
            Role.ALERT: Marker(Shape.SQUARE, self.flagged, 8),
            Role.NOTICE: Marker(Shape.CIRCLE, self.possible, 8, filled=False),
        }[layer.role]

    def stroke(self, layer: Curve | Rule) -> Stroke:
        if isinstance(layer, Curve) and layer.group is not None:
            return Stroke(self._group(layer.group), 1.8)
        if isinstance(layer, Curve) and layer.series is not None:
            return Stroke(self._series(layer.series), 1.8, _DASHES[layer.series % len(_DASHES)])
        return {
            Role.DATA: Stroke(self.data, 1.2),
            Role.MAIN: Stroke(self.main, 2),
            Role.CONTRAST: Stroke(self.axis, 1.6, Qt.PenStyle.DashLine),
            Role.LIMIT: Stroke(self.flagged, 1.2, Qt.PenStyle.DashLine),
            Role.GUIDE: Stroke(self.guide, 1),
            Role.ALERT: Stroke(self.flagged, 1.8),
            Role.NOTICE: Stroke(self.possible, 1.4, Qt.PenStyle.DashDotLine),
        }[layer.role]

    def fill(self, band: Band) -> QColor:
        """The bands of groups overlap, so they let each other through."""
        if band.group is None:
            return QColor(self.band)
        colour = QColor(self._group(band.group))
        colour.setAlpha(45)
        return colour

    def _group(self, number: int) -> str:
        return self.groups[number % len(self.groups)]

    def _series(self, number: int) -> str:
        return self.series[number % len(self.series)]


PAPER = PlotColours(
    background="#ffffff",
    text="#1f2933",
    axis="#55616e",
    grid="#eceff2",
    band="#dde7f1",
    data="#6b8aa8",
    main="#0072b2",
    guide="#a3adb8",
    flagged="#c84a00",
    possible="#a87400",
    selected="#1552d6",
    series=("#0072b2", "#d55e00", "#009e73", "#b8629a", "#333333", "#c98a00", "#3d9fd6"),
    groups=("#0072b2", "#009e73", "#b8629a", "#444b53", "#56b4e9", "#6a4fc4", "#7a8b1e"),
)
NIGHT = PlotColours(
    background="#1b1f24",
    text="#e3e7ec",
    axis="#a7b1bc",
    grid="#2a3037",
    band="#2a3a4b",
    data="#7f9dbb",
    main="#56b4e9",
    guide="#68727d",
    flagged="#ff8a47",
    possible="#eec04a",
    selected="#b5d4ff",
    series=("#56b4e9", "#ff8a47", "#2fc59a", "#e39bc4", "#d9d9d9", "#eec04a", "#5b8def"),
    groups=("#56b4e9", "#2fc59a", "#e39bc4", "#d9d9d9", "#5b8def", "#a992f5", "#b5c955"),
)

_CORNERS = {
    Shape.TRIANGLE: ((0, -0.6), (0.55, 0.38), (-0.55, 0.38)),
    Shape.WEDGE: ((0, 0.6), (0.55, -0.38), (-0.55, -0.38)),
    Shape.DIAMOND: ((0, -0.55), (0.55, 0), (0, 0.55), (-0.55, 0)),
    Shape.SQUARE: ((-0.44, -0.44), (0.44, -0.44), (0.44, 0.44), (-0.44, 0.44)),
}


def marker_path(shape: Shape, size: float) -> QPainterPath:
    """The outline of a marker about the origin."""
    path = QPainterPath()
    if shape is Shape.CIRCLE:
        path.addEllipse(QRectF(-size / 2, -size / 2, size, size))
    elif shape is Shape.CROSS:
        reach = size * 0.42
        for side in (-reach, reach):
            path.moveTo(-reach, side)
            path.lineTo(reach, -side)
    else:
        path.addPolygon(QPolygonF([QPointF(x * size, y * size) for x, y in _CORNERS[shape]]))
        path.closeSubpath()
    return path


def draw_marker(painter: QPainter, marker: Marker, at: QPointF, scale: float = 1.0) -> None:
    path = marker_path(marker.shape, marker.size * scale).translated(at)
    if marker.filled:
        painter.fillPath(path, QColor(marker.colour))
    else:
        painter.strokePath(path, QPen(QColor(marker.colour), 1.5 * scale))
